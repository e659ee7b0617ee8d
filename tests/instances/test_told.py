"""A guess with evidence against it is refused with its remedy, and any table can be read by telling what it holds."""

import io
import re
import shlex

import numpy as np
import openpyxl
import pytest

import gpu_sched as gs
from tests.instances.workbooks import workbook

FLOW = [[(0, 5), (1, 8)], [(0, 7), (1, 2)], [(0, 1), (1, 3)]]
ROUTES = [[(1, 3), (0, 5)], [(0, 4), (1, 2)]]


def options_in(message):
    """The first option that a message offers, as a keyword of `load`."""
    flag, value = re.search(r"--(ignore|layout) ('[^']*'|\w+)", message).groups()
    return {"ignore": shlex.split(value)} if flag == "ignore" else {"layout": value}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Job,Saw,Mill,Yhteensä\na,5,8,13\nb,7,2,9\nc,1,3,4\n", "'Yhteensä' is the total of the others"),
        ("Job,M1,M2,Stück\na,5,8,2\nb,7,2,2\nc,1,3,6\n", "'Stück' is titled unlike the machines"),
        ("Job,Saw,Mill,Qty\na,5,8,2\nb,7,2,2\nc,1,3,6\n", "'Qty' is titled like something other"),
        ("Job,Kunde,Saw,Mill\na,4711,5,8\nb,4712,7,2\nc,9000,1,3\n", "'Kunde' has far larger numbers"),
        ("Job,Saw,Mill\na,5,8\nb,7,2\nc,1,3\nZusammen,13,13\n", "line 5 holds the totals"),
        ("Machine,a,b,c\nsaw,5,7,1\nmill,8,2,3\n", "a matrix needs a row per job"),
        (",J1,J2,J3\nsaw,5,7,1\nmill,8,2,3\n", "'J1' look like jobs"),
        (",a,b,c\nM1,5,7,1\nM2,8,2,3\n", "'M1' look like machines"),
    ],
)
def test_a_doubtful_matrix_is_refused_with_the_option_that_reads_it(read, text, cause):
    with pytest.raises(gs.InputError, match=cause) as refusal:
        read(text)
    instance, _ = read(text, **options_in(str(refusal.value)))
    assert [[time for _, time in job] for job in instance.to_dict()["jobs"]] == [[5, 8], [7, 2], [1, 3]]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "Auftrag;Anlage;Dauer\na;2;3\na;1;5\nb;1;4\nb;2;2\n",
            {"columns": {"job": "Auftrag", "machine": "anlage", "duration": "Dauer"}},
        ),
        ("a,2,3\na,1,5\nb,1,4\nb,2,2\n", {"columns": {"job": 1, "machine": 2, "duration": 3}}),
        ("a,2,3\na,1,5\nb,1,4\nb,2,2\n", {"columns": {"job": "A", "machine": "B", "duration": "C"}}),
        ("job,machine,time,cycle\na,2,9,3\na,1,9,5\nb,1,9,4\nb,2,9,2\n", {"columns": {"duration": "cycle"}}),
        ("job,machine,duration,due\na,2,3,1\na,1,5,1\nb,1,4,1\nb,2,2,1\n", {"ignore": ["due"]}),
        ("Teil,Wo,Wie,Wo2,Wie2\na,2,3,1,5\nb,1,4,2,2\n", {"layout": "pairs"}),
        (
            workbook(A=[["x", "s1", "s2"], ["a", 3, 5], ["b", 4, 2]], B=[["x", "s1", "s2"], ["a", 2, 1], ["b", 1, 2]]),
            {"columns": {"times": "A", "routes": "B"}},
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_any_table_can_be_told(read, content, options):
    assert read(content, **options)[0].fingerprint == gs.JobShop(ROUTES).fingerprint


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"duration": "cycle"}}, "unknown column 'cycle'"),
        ({"columns": {"colour": "job"}}, "unknown role"),
        ({"columns": {"job": 1, "machine": 1}}, "cannot be both"),
        ({"columns": ["job"]}, "expected roles"),
        ({"layout": "sideways"}, "unknown layout"),
        ({"ignore": [None]}, "expected a title or a number"),
    ],
)
def test_what_is_told_wrongly_is_refused(read, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        read("job,machine,duration\na,x,1\n", **options)


def test_hidden_rows_and_sheets_get_a_note(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(X=[["x"]], S=[["job", "machine", "time"], [0, 0, 1], [1, 0, 2]])))
    book["S"].row_dimensions[3].hidden = True
    book["S"].sheet_state = "hidden"
    content = io.BytesIO()
    book.save(content)
    instance, notes = read(content.getvalue())
    assert instance.job_count == 2
    assert "'S' is hidden" in notes
    assert "filtered rows were read like the others: 3" in notes


def test_jobs_may_be_overdue_or_have_no_due_date(read):
    shop, notes = read("job,machine,duration,due\na,x,4,-3\nb,x,1,\nc,x,2,6\n")
    assert "never late: 'b'" in notes
    assert shop.to_dict()["due"] == [-3, None, 6]
    assert gs.solve(shop, iterations=2000).objective == 7


def test_the_notes_of_loading_stay_with_the_result(read, tmp_path):
    shop, _ = read("job,machine,duration,colour\na,x,4,red\n")
    gs.solve(shop, iterations=10).save(tmp_path / "plan.xlsx")
    assert any("'colour'" in note for note in gs.load_result(tmp_path / "plan.xlsx", shop).notes)


def in_a_layout(random, times):
    """A flow shop's rows, the first of them its titles."""
    jobs, machines = times.shape
    job_title = random.choice(["job", "Order", "Teil", "Job/Machine", ""])
    names = [["M1", "M2", "M3", "M4"], ["wc 1", "wc 2", "wc 3", "wc 4"], ["cut", "drill", "mill", "pack"]]
    names = names[random.integers(3)][:machines]
    labels = [f"{'J' if job_title else 'part'}{job + 1}" for job in range(jobs)]
    layout = random.choice(["operations", "pairs", "matrix", "transposed"])
    if layout == "operations":
        titles = [job_title, *(random.choice(each) for each in (["step", "Pos"], ["machine", "AP"], ["time", "Zeit"]))]
        return [titles, *([labels[j], k + 1, k + 1, times[j][k]] for j in range(jobs) for k in range(machines))]
    if layout == "pairs":
        unit = random.choice(["time", "Hours", "Zeit"])
        titles = [f"{word} {k + 1}" for k in range(machines) for word in ("machine", unit)]
        pairs = ([cell for pair in zip(names, row, strict=True) for cell in pair] for row in times)
        return [[job_title, *titles], *([label, *row] for label, row in zip(labels, pairs, strict=True))]
    rows = [[job_title, *names], *([label, *row] for label, row in zip(labels, times, strict=True))]
    return rows if layout == "matrix" else [["", *labels], *list(map(list, zip(*rows, strict=True)))[1:]]


def with_clutter(random, rows):
    def sums(lines):
        return [sum(cell for cell in line[1:] if not isinstance(cell, str)) for line in lines]

    body = rows[1:]
    title, values = [
        ("Remark", ["ok"] * len(body)),
        ("Quantity", random.integers(1, 50, len(body))),
        ("Kunde", random.integers(10_000, 99_999, len(body))),
        ("Insgesamt", sums(body)),
        (None, []),
    ][random.integers(5)]
    if title:
        rows = [[*rows[0], title], *([*row, value] for row, value in zip(body, values, strict=True))]
    if random.random() < 0.2:
        rows = [*rows, ["Total", *sums(list(zip(*rows, strict=True))[1:])]]
    return [["Week 12"], *rows] if random.random() < 0.3 else rows


def test_a_shop_in_any_layout_is_read_as_itself_or_refused(read):
    random = np.random.default_rng(30)
    loaded = 0
    for _ in range(250):
        times = random.integers(1, 60, (random.integers(3, 7), random.integers(2, 5)))
        rows = with_clutter(random, in_a_layout(random, times))
        cells = [[cell.item() if isinstance(cell, np.generic) else cell for cell in row] for row in rows]
        content = "".join(",".join(map(str, row)) + "\n" for row in cells)
        if random.random() < 0.15:
            content = workbook(Notes=[["ask before Friday"]], Orders=[[cell or None for cell in row] for row in cells])
        try:
            jobs = read(content)[0].to_dict()["jobs"]
        except gs.InputError as refusal:
            assert re.search("--(column|ignore|layout)", str(refusal)), (refusal, rows)
            continue
        loaded += 1
        assert jobs == [[[machine, time] for machine, time in enumerate(row)] for row in times.tolist()], rows
    assert loaded > 50


ODD_NAMES = [
    "a",
    "A",
    "-2",
    "nan",
    "007",
    "7",
    "1.0",
    "=1+1",
    "\n=x",
    "a\x0bb",
    " a",
    "None",
    "Total",
    "é",
    "'a",
    "#N/A",
]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_results_come_back_whatever_the_names(suffix, tmp_path):
    random = np.random.default_rng(len(suffix))
    for _ in range(12):
        jobs, machines = (random.permutation(ODD_NAMES)[:count].tolist() for count in (3, 2))
        shop = gs.FlexibleJobShop(FLOW, job_names=jobs, machine_names=machines)
        result = gs.solve(shop, iterations=1)
        result.save(tmp_path / f"plan{suffix}")
        assert gs.verify(shop, tmp_path / f"plan{suffix}") == result.objective, (jobs, machines)
