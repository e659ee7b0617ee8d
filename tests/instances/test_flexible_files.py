import pytest

import gpu_sched as gs
from tests.instances.workbooks import workbook

JOBS = [[[[0, 3], [1, 4]], [[2, 5]]], [[[1, 2], [2, 2]]]]
PLAN = [["job", "machine", "duration", "family"], ["a", "saw", 3, "oak"], ["a", "mill", 1], ["b", "saw", 2, "ash"]]
PLAN_TEXT = "".join(",".join(map(str, row)) + "\n" for row in PLAN)


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n2 2 1 3 2 4 1 3 5\n1 2 2 2 3 2\n",
        "2\t3\t1.67\n 2 2 0 3 1 4 1 2 5\n 1 2 1 2 2 2\n\n",
        "2 3 2\n2\n2 1 3 2 4\n1 3 5\n1\n2 2 2 3 2\n",
        "job,step,machine,duration\n1,2,3,5\n1,1,1,3\n2,1,2,2\n1,1,2,4\n2,1,3,2\n",
        "job,operation,machine,duration\nA,O2,M3,5\nA,O1,M1,3\nA,O1,M2,4\nB,O1,M2,2\nB,O1,M3,2\n",
        "job,operation,machine,duration\nA,cut,M1,3\nA,cut,M2,4\nA,weld,M3,5\nB,cut,M2,2\nB,cut,M3,2\n",
        "job,machine,duration\nA,M1|M2,3|4\nA,M3,5\nB,M2 | M3,2\n",
        'job,machines,duration\nA,"M1, M2","3, 4"\nA,M3,5\nB,M2/M3,2\n',
        "job,operation,M1,M2,M3\nA,1,3,4,-\nA,2,,0,5\nB,1,,2,2\n",
        "job,step,machine 1,time 1,machine 2,time 2\nA,1,M1,3,M2,4\nA,2,M3,5\nB,1,M2,2,M3,2\n",
    ],
)
def test_alternatives_in_every_layout(read, text):
    data = read(text)[0].to_dict()
    assert (data["problem"], data["jobs"]) == ("flexible", JOBS)


def test_dates_make_a_shop_flexible_and_it_says_which_objective_it_took(read):
    text = "job,machine,duration,release date,due date,weight\na,x,3,2,9,4\na,y,1\nb,y,2,,5,1\n"
    instance, notes = read(text)
    assert (
        instance.to_dict().items()
        >= {"release": [2, 0], "due": [9, 5], "weight": [4, 1], "objective": "tardiness"}.items()
    )
    assert "objective is tardiness" in notes
    assert read(text, objective="makespan")[0].settings() == {"objective": "makespan"}
    instance, notes = read(text, problem="jobshop")
    assert instance.problem == "jobshop"
    assert "not used: 'release date', 'due date', 'weight'" in notes


def test_one_machine_with_releases_is_flexible(read):
    assert read("duration,release,due\n3,10,15\n4,0,5\n")[0].to_dict()["release"] == [10, 0]
    assert read("duration,release,due\n3,0,15\n4,0,5\n")[0].problem == "twet"


@pytest.mark.parametrize(
    ("rows", "setup"),
    [
        ([["from", "to", "setup"], ["oak", "ash", 7], ["ash", "oak", 2]], [[[0, 2], [7, 0]]] * 2),
        ([[None, "oak", "ash"], ["oak", None, 7], ["ash", 2, 0]], [[[0, 2], [7, 0]]] * 2),
        (
            [["machine", "from", "to", "time"], ["saw", "oak", "ash", 7], [None, "ash", "oak", 2]],
            [[[0, 2], [0, 0]], [[0, 2], [7, 0]]],
        ),
        (
            [["machine", "from", "oak", "ash"], ["saw", "oak", 1, 7], ["saw", "ash", 2, 0]],
            [[[0, 0], [0, 0]], [[0, 2], [7, 1]]],
        ),
    ],
)
def test_set_ups_are_a_second_sheet_or_file(read, tmp_path, rows, setup):
    (tmp_path / "setups.csv").write_text(
        "".join(",".join(str(cell if cell is not None else "") for cell in row) + "\n" for row in rows)
    )
    for instance, _ in (read(workbook(Plan=PLAN, Changeovers=rows)), read(PLAN_TEXT, setups=tmp_path / "setups.csv")):
        data = instance.to_dict()
        assert (data["family"], data["family_names"], data["machine_names"]) == (
            [1, 0],
            ["ash", "oak"],
            ["mill", "saw"],
        )
        assert data["setup"] == setup


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("2 3\n2 2 1 3 2 4 1 3 5\n1 2 2 2 2 2\n", "line 3: operation 1: machine 2 is listed twice"),
        ("3 3 2\n1 1 1 3\n1 1 2 3\n1 2 2 2 3\n", "line 4: the numbers end where a duration"),
        ("3 3 2\n1 1 1 3\n1 1 2 3\n2 1 2 2 0\n", "line 4: operation 2: the operation has no machine"),
        ("job,machine,duration\na,x|x,1\n", "line 2: machine x is listed twice"),
        ("job,machine,duration\na,x|,1\n", "line 2, column 2: the machine is missing"),
        ("job,machine,duration\na,x|y,1|2|3\n", "line 2: there are 3 durations for 2 machines"),
        ("job,machine,duration,due\na,x,1,4\na,y,1,5\n", "line 3: the due is 5 here and 4 in another row"),
        ("job,machine,duration,objective\na,x|y,1,tardiness\n", "no due dates"),
        (
            workbook(Plan=PLAN, Setups=[[None, "oak", "ash"], ["oak", 0, 7]]),
            "sheet 'Setups', row 1: .*not square: 'ash'",
        ),
        (workbook(Plan=PLAN, Setups=[[None, "oak", "ash"], ["oak", 0], ["ash", 1, 0]]), "row 2: the setup is missing"),
        (workbook(Plan=PLAN, Setups=[["from", "to", "setup"], ["oak", "elm", 7]]), "does not list the family 'ash'"),
        (
            workbook(Plan=PLAN, Setups=[["machine", "from", "to", "setup"], ["sae", "oak", "ash", 7]]),
            "row 2: .*did you mean 'saw'",
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "workbook",
)
def test_faults_are_named(read, content, cause):
    with pytest.raises(gs.InputError, match=cause):
        read(content)


def test_the_command_line_takes_the_objective_and_verifies_by_the_result(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("job,machine,duration,due\na,x,3,1\nb,x|y,2,9\n")
    solved = cli("solve", "plan.csv", "--objective", "makespan", "--iterations", "5", "--out", "plan.xlsx")
    assert "note" not in solved.stderr
    assert "makespan 3" in cli("verify", "plan.csv", "plan.xlsx").stdout
    assert (
        "plan.csv: it has due dates, and the objective is tardiness"
        in cli("solve", "plan.csv", "--iterations", "5").stderr
    )
