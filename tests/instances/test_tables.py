import csv
import io
import zipfile
from pathlib import Path

import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from tests.instances.workbooks import workbook

EXAMPLES = Path(__file__).parents[2] / "instances" / "examples"
CLEAN = "job,operation,machine,duration\n0,0,0,2.5\n0,1,1,4\n1,0,1,1200\n1,1,0,0.25\n"
SHOP = gs.JobShop([[(0, 2.5), (1, 4)], [(1, 1200), (0, 0.25)]])


@pytest.fixture
def load(tmp_path):
    def load_content(content, member="", **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return gs.load(f"{tmp_path / 'table'}{member}", **options)

    return load_content


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_examples_of_a_problem_are_one_instance(problem):
    first, *others = (gs.load(EXAMPLES / f"{problem}.{suffix}") for suffix in ("csv", "tsv", "xlsx", "json"))
    assert first.problem == problem
    assert others == [first] * 3


def test_every_example_loads():
    assert len([gs.load(path) for path in EXAMPLES.iterdir()]) == 38


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,,\n", ",\n", " \n")),
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "1 200").replace(",4", ",4.0e0"),
        CLEAN.replace("job,operation,machine,duration", " Job ID,STEP, Machine No. ,Processing Time (min)"),
        'Plan for the 12" line, week 7\n\n' + CLEAN + "# the end\n",
        'duration,note,machine,job\n2.5,a,0,0\n4,,1,0\n1200,"b, c",1,1\n0.25,d,0,1\n',
        "job,operation,machine,duration\n2,20,1,0.25\n1,20,2,4\n2,10,2,1200\n1.0,10,1,2.5\n",
        workbook(
            Week=[
                ["Title"],
                [],
                [None, "Job", "Machine", "Duration"],
                [None, 0, 0, 2.5],
                [None, 0, 1, "4"],
                [],
                [None, 1, 1, 1200],
                [None, 1, 0, 0.1 + 0.15],
            ]
        ),
    ],
    ids=lambda content: repr(content)[:24],
)
def test_ordinary_variations_read_like_the_clean_file(load, content):
    assert load(content) == SHOP


def test_a_legacy_code_page_is_guessed_aloud_or_named(load):
    with pytest.warns(UnicodeWarning, match="--encoding"):
        assert load("job,machine,duration\nGehäuse,Fräse,3\n".encode("cp1252")).machine_names == ("Fräse",)
    assert load("job,machine,duration\nwał,piła,3\n".encode("cp1250"), encoding="cp1250").job_names == ("wał",)


def test_composed_and_decomposed_letters_are_one_name(load):
    assert load("job,machine,duration\n\u00e9,a,1\ne\u0301,b,2\n").job_names == ("\u00e9",)


def test_an_ambiguous_number_names_the_option_that_settles_it(load):
    text = "job;machine;duration\na;b;1.234\n"
    with pytest.raises(gs.InputError, match=r"line 2, column 3: .*--decimal"):
        load(text)
    assert [load(text, decimal=mark).to_dict()["jobs"] for mark in ("point", "comma")] == [
        [[[0, 1.234]]],
        [[[0, 1234]]],
    ]


def test_a_workbook_with_several_tables_lists_them(load):
    content = workbook(A=[["job", "machine", "duration"], [0, 0, 1]], B=[["duration", "due"], [2, 3]])
    with pytest.raises(gs.InputError, match="They are A, B"):
        load(content)
    assert load(content, ":b") == gs.EarlinessTardiness([2], due=[3])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace(",4", ",-4"), "line 3, column 4: the duration is negative"),
        (CLEAN.replace(",4", ","), "line 3, column 4: the duration is missing"),
        (CLEAN.replace(",4", ",NaN"), "line 3, column 4: the duration is 'NaN', not a number"),
        (CLEAN.replace("0,1,1", "0,1,-1"), "line 3, column 3: the machine is '-1'"),
        (CLEAN.replace("2.5", "2,5"), "line 2: there are 5 cells"),
        (CLEAN.replace(",4", ',"4,5"'), "line 3, column 4: .*decimal mark"),
        (CLEAN.replace("0,1,1,", '"0,1,1,'), "line 3: a quotation mark"),
        (CLEAN.replace("0,1,1", "0,0,0"), "line 3: machine 0 is listed twice"),
        (CLEAN[:-7], "line 5, column 3: the machine is missing"),
        (CLEAN.replace("duration", "duraton"), "line 1: .*did you mean 'duration'"),
        (CLEAN.replace("operation", "job"), "line 1: both"),
        ("job,duration,due\na,1,2\nTotal,1,2\n", "line 3, column 1: .*totals"),
        (CLEAN.replace("0,1,1,4", "0,n/a,1,4"), "line 3: the operation is 'n/a'"),
        ("job,machine,duration\n", "line 1: there are no rows"),
        ("job,machine,duration\na,Saw,1\nb,saw,1\n", "line 3, column 2: .*letter case"),
        ("job,operation,machine,ofset,duration\na,1,x,0,1\n", "did you mean 'offset'"),
        ("job,operation,machine,offset,duration\na,1,x,0,1\na,1,x,2,1\n", "line 3: .*one machine twice"),
        ("duration,earliest,due,early weight\n1,2,3,1\n1,5,4,1\n", "line 3: the earliest time 5 is after"),
        ("job,duration,due\na,1,2\na,1,2\n", "line 3: this job has a row already"),
        ("job,machine,duration,max compression,unit cost\na,x,1,2,1\n", "line 2: max_compression 2 is more"),
        ("job,machine,duration,max compression,unit cost\na,x,1,0,1\na,y,1,0,1\nb,y,1,0,1\n", "line 4: in a flow shop"),
        (workbook(S=[["job", "machine", "duration"], [0, 0, "=1+1"]]), "sheet 'S', cell C2: this formula has no saved"),
        (workbook(S=[["job", "machine", "duration"], [0, 0, 1]])[:-40], "no readable xlsx"),
        (b"\xd0\xcf\x11\xe0 an xls", "old .* Excel file"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_bad_tables_are_refused_with_their_line_or_cell(load, content, cause):
    with pytest.raises(gs.InputError, match=f"table: .*{cause}"):
        load(content)


def test_huge_tables_are_refused(load):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(129 << 20))
    for content, cause in (
        (packed.getvalue(), "unpacks to more"),
        ("duration,due\n" + "1,1\n" * 10_001, "limit of 10,000 rows"),
    ):
        with pytest.raises(gs.InputError, match=cause):
            load(content)


def test_a_shop_of_1000_by_100_loads_and_solves(load):
    rows = "".join(
        f"{job},{(job * 7 + step) % 100},{1 + (job * 31 + step * 17) % 99}\n"
        for job in range(1000)
        for step in range(100)
    )
    result = gs.solve(load("job,machine,duration\n" + rows), iterations=20, walks=1, backend="cpu")
    assert result.objective < 1.5 * result.lower_bound


def test_times_and_numbers_come_back_in_the_users_terms(load, tmp_path):
    result = gs.solve(load("job,machine,duration\n1,1,0.1\n1,2,0.2\n"), iterations=1, backend="cpu")
    result.save(tmp_path / "out.csv")
    assert (result.objective, result.schedule) == (0.3, {"starts": [[0, 0.1]]})
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))[2][:5] == ["1", "1", "2", "0.1", "0.3"]
