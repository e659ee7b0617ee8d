"""Files as people keep them are read truly. What was guessed or left out gets a note, and the rest names its cause."""

import gzip
import json
import tracemalloc

import pytest

import gpu_sched as gs
from tests.instances.workbooks import workbook

pytestmark = pytest.mark.quick
ROUTES = [[[1, 3], [0, 5]], [[0, 4], [1, 2]]]
TWO_SHEETS = {"Machine order": [["job", "O1", "O2"], ["a", 2, 1], ["b", 1, 2]]}


def with_steps(title, first, second):
    return f"job,{title},machine,duration\na,{second},M1,5\nb,{first},M1,4\na,{first},M2,3\nb,{second},M2,2\n"


@pytest.mark.parametrize(
    ("content", "note"),
    [
        *((with_steps(title, 9, 10), "") for title in ("op_no", "Seq No", "OperationNumber", "Step")),
        *((with_steps(title, 1, 2), f"'{title}' was read as") for title in ("task", "stage", "order")),
        *(
            (with_steps("operation", *steps), "")
            for steps in (("Op2", "Op10"), ("O 1", "o2"), ("09", "10"), ("#9", "#10"), ("1 saw", "2 bore"))
        ),
        (with_steps("step", "1.2", "1.10"), "outline"),
        (with_steps("step", "1.25", "1.5"), "decimals"),
        (with_steps("operation,sequence", "sawing,1", "drilling,2"), ""),
        (with_steps("step,Operation_Type,quantity", "1,x,5", "2,y,5"), "not used: 'Operation_Type', 'quantity'"),
        (with_steps("step,setup time", "1,5", "2,5"), "not used: 'setup time'. Set-ups go"),
        ("job,machine,time,machine.1,time.1\na,M2,3,M1,5\nb,M1,4,M2,2\n", "pairs of machine and duration"),
        ("Job Machine Duration\n1 2 3\n1 1 5\n2 1 4\n2 2 2\n", ""),
        ("id machine dur machine dur\n0 1 3 0 5\n1 0 4 1 2\n", "pairs"),
        (gzip.compress(b"2 2\n1 3 0 5\n0 4 1 2\n"), ""),
        (
            json.dumps(
                {"size": 2, "data": [{"job": j, "machine": m, "duration": p} for j in (0, 1) for m, p in ROUTES[j]]}
            ),
            "not used: 'size'",
        ),
        (
            workbook(
                ["A2:A3", "A4:A5"], S=[["job", "machine", "time"], ["a", 2, 3], [None, 1, 5], ["b", 1, 4], [None, 2, 2]]
            ),
            "",
        ),
        (
            workbook(Times=[["job", "O1", "O2"], ["a", 3, 5], ["b", 4, 2]], **TWO_SHEETS, Dates=[["x"]]),
            "sheet was not used: 'Dates'",
        ),
        (workbook(Times=[[None, "M1", "M2"], ["a", 5, 3], ["b", 4, 2]], **TWO_SHEETS), "times by machine"),
    ],
    ids=lambda value: value[:28] if isinstance(value, str) else "bytes",
)
def test_layouts_of_one_job_shop(read, content, note):
    instance, notes = read(content)
    assert (instance.problem, instance.to_dict()["jobs"]) == ("jobshop", ROUTES)
    assert note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Job,Saw,Mill,Total\na,5,8,13\nb,7,2,9\nc,1,3,4\n", "were read as machines"),
        (";M1;M2\na;5;8\nb;7;2\nc;1;3\n", "were read as machines"),
        ("3 2\n5 8\n7 2\n1 3\n", "a line per job, though an open shop"),
        ("2 2\n5 7\n8 2\n", "a line per machine, though an open shop"),
        ("3 2\n0 5 1 8\n0 7 1 2\n0 1 1 3\n", "below a published permutation value"),
    ],
)
def test_flow_shops_say_what_was_assumed(read, text, note):
    instance, notes = read(text)
    assert [[time for _, time in job] for job in instance.to_dict()["jobs"][:2]] == [[5, 8], [7, 2]]
    assert note in notes


@pytest.mark.parametrize("title", ["w_j", "priority", "Tardiness Penalty", "weight (EUR/h)"])
def test_weights_by_other_names(read, title):
    assert read(f"p_j,d_j,{title}\n3,4,7\n")[0].to_dict()["late_weight"] == [7]


def test_leading_zeros_are_kept_and_never_merge_two_jobs(read):
    assert read("job,machine,duration\n01,0100,3\n02,0200,4\n")[0].labels() == {
        "job_names": ["01", "02"],
        "machine_names": ["0100", "0200"],
    }
    instance, notes = read("job,machine,duration\n007,1,3\n7,1,4\n")
    assert instance.job_count == 2
    assert "007 and 7" in notes


def test_an_instance_column_makes_members(read):
    text = "instance,job,machine,duration\nsmall,1,1,3\nother,1,1,7\n"
    assert read(text, ":other")[0] == gs.JobShop([[(0, 7)]])
    with pytest.raises(gs.InputError, match=r"2 instances.*small, other"):
        read(text)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("车床 磨床 钻孔", "gbk"),
        ("선반가공 밀링머신 연삭기계 도장라인", "cp949"),
        ("旋盤 フライス", "cp932"),
        ("Größe Fräse", "cp1252"),
    ],
)
def test_code_pages(read, names, encoding):
    instance, notes = read(
        ("job,machine,duration\n" + "".join(f"{name},x,1\n" for name in names.split())).encode(encoding)
    )
    assert instance.job_names == tuple(names.split())
    assert "--encoding" in notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("job,duration (min),due (h)\na,30,1\n", r"line 1: .*'due \(h\)' has hours and 'duration \(min\)' has minutes"),
        ("job,duration_min,due_days\na,30,1\n", "different units"),
        ("job,machine,duration,unit\na,x,30,min\nb,x,1,h\n", "different units"),
        ("job,duration,due\na,3,5\nTOTAL:,3,5\n", "line 3, column 1: .*totals"),
        ("job,machine,duration\na,x,3\na total,,3\n", "line 3, column 1: .*totals"),
        ("job,machine,duration\na,x,3\n,y,3\n", "line 3, column 1: .*merged"),
        *(
            (f"job,step,machine,duration\na,{cell},x,3\na,2,y,4\n", "line 2, column 2: .*neither a name nor a number")
            for cell in ("#DIV/0!", "#NAME?", "#WERT!", "#¡VALOR!", "#NV", "####", "Err:502")
        ),
        ("job,step,machine,duration\na,#first,x,3\na,2,y,4\n", "line 2: .*'#first', but others are numbers"),
        ("job,step,machine,duration,release,due\na,1,,3,1,9\na,2,,4,,\n", "line 1: the column 'machine' is empty"),
        ("job,O1,O2\na,3,4\n", "are steps"),
        ("Auftrag;Maschine;Dauer\na;x;3\nb;x;4\n", "no header with known columns"),
        ("job,machine,duration\n선반,x,3\n".encode("cp949"), "line 2: .*--encoding cp949 for '선반'"),
        ("job,machine,duration\nGehäuse,x,3\n".encode() + b"Geh\xe4use,y,4\n", "line 3: this line is not in UTF-8"),
        ("job,machine,duration\nÄrger über Öl".encode() + b"\xff,x,3\n", "line 2: this line is not in UTF-8"),
        ("2 18 0 7 1 25\n1 9 2 14 0 30\n", "line 1: this looks like a job"),
        ("2 2\n0 1 1 2\n0 3 1 4\nDue\n9 8\n", "line 4: a section 'Due'"),
        ("2 2\n0 1 1 2 9\n0 3 1 4 8\n", "line 2: each job has a number beside"),
        ("2 2\nprocessing times :\n1 2\n3 4\nmachines :\n1 2\n2 1\n", "open shop"),
        ("1\n2\n11 4 6\n7 2 9\n", "common due date"),
        ("n = 2;\nd = [1, 2];\n", "MiniZinc"),
        ('{"jobs": 2, "times": [1, 2]}', "docs/formats.md"),
        ('{"problem": "jobshop", "jobs": [[[10000, 4]]]}', "above the limit"),
        ("9000 1000\n0 3 1 4\n", "line 1: too many operations"),
        (gzip.compress(b"2 2\n")[:-6], "damaged"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_what_is_ambiguous_or_foreign_names_its_cause(read, content, cause):
    with pytest.raises(gs.InputError, match=cause):
        read(content)


def test_bare_single_machine_files_say_how_they_were_read(read):
    assert "looks like job numbers" in read("3\n1 12 4 20\n2 31 2 45\n3 25 6 35\n")[1]
    assert "then all weights" in read("21 34\n3 1\n60 45\n", problem="twet", jobs=2)[1]
    with pytest.raises(gs.InputError, match="a line per job"):
        read("12 4 20\n31 2 30\n", problem="twet", jobs=2)


@pytest.mark.parametrize(
    "content", ["2000 1000\n" + ("10 11 " * 1000 + "\n") * 2000, "1 1\n" + "10 11 " * 2_000_000], ids=["lines", "line"]
)
def test_a_file_past_the_limits_is_refused_in_little_memory(read, content):
    tracemalloc.start()
    with pytest.raises(gs.InputError, match="limit"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(content)
