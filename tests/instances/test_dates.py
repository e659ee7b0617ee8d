"""A planner's dates, shifts and downtime go in, and a plan in dates comes out."""

from datetime import datetime, time, timedelta

import pandas
import pytest

import gpu_sched as gs
from tests.instances.workbooks import workbook

pytestmark = [pytest.mark.xdist_group("calendars"), pytest.mark.filterwarnings("ignore::UserWarning")]
FRIDAY = datetime(2027, 1, 8, 8)
HUB = [["hub", 10, "saw", 5, FRIDAY, FRIDAY + timedelta(hours=8)], ["hub", 20, "mill", 2]]
PIN = [["pin", 10, "saw", 4, FRIDAY, FRIDAY + timedelta(days=3, hours=7)]]


def plant(orders):
    return workbook(
        Orders=[["job", "step", "machine", "duration (h)", "release", "due"], *orders],
        Shifts=[["day", "from", "to"], ["Mon-Fri", time(8), "16:00"]],
        Downtime=[["machine", "from", "to", "why"], ["saw", "2027-01-11 08:00", datetime(2027, 1, 11, 10), "blade"]],
    )


def starts(result):
    return {f"{row.job} {row.operation}": row.start for row in result.to_frame().itertuples()}


@pytest.mark.quick
@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_a_rush_order_at_noon(read, tmp_path, suffix):
    shop, _ = read(plant(HUB + PIN))
    morning = gs.solve(shop, iterations=500)
    assert starts(morning)["pin 10"] == datetime(2027, 1, 11, 10)
    morning.save(path := tmp_path / f"plan{suffix}")
    assert gs.verify(shop, path) == morning.objective
    rushed, _ = read(plant([["cam", 10, "saw", 1, FRIDAY, FRIDAY], *HUB]))
    noon = gs.solve(gs.replan(rushed, path, now="2027-01-08 12:20"), iterations=500)
    assert (starts(noon)["hub 10"], starts(noon)["cam 10"]) == (FRIDAY, FRIDAY + timedelta(hours=5))
    assert "in minutes" in " ".join(noon.notes)
    assert "'pin'" in " ".join(noon.notes)
    for result, entry in ((morning, "out of work"), (noon, "now")):
        assert entry in [text.get_text() for text in result.plot(tmp_path / "plan.png").legends[0].get_texts()]


def test_a_plan_that_began_before_the_shop_s_origin(read):
    orders = "job,machine,duration,due\na,saw,01:00,2027-01-09 00:00\nb,saw,00:30,2027-01-08 09:00\n"
    morning = gs.solve(read(orders, now=FRIDAY)[0], iterations=500)
    later = FRIDAY + timedelta(minutes=10)
    assert starts(gs.solve(gs.replan(read(orders, now=later)[0], morning, later), iterations=500)) == starts(morning)


def test_night_shifts_pass_midnight_and_repeat_for_years(read, tmp_path):
    (tmp_path / "shifts.csv").write_text("day,from,to\nSun,22:00,06:00\n")
    orders = "job,machine,duration,release\n" + "".join(f"{job},oven,8,2027-01-08\n" for job in range(200))
    shop, _ = read(orders, shifts=tmp_path / "shifts.csv", unit="h")
    expected = [datetime(2027, 1, 10, 22) + timedelta(weeks=week) for week in range(200)]
    assert sorted(starts(gs.solve(shop, iterations=1)).values()) == expected


def test_a_frame_s_dates_and_lengths():
    times = {
        "duration": pandas.to_timedelta(["00:30:00", "26:00:00"]),
        "release": [FRIDAY, FRIDAY + timedelta(hours=1)],
    }
    data = gs.load(pandas.DataFrame({"job": ["a", "b"], "machine": "saw"} | times)).to_dict()
    assert (data["jobs"], data["release"], data["unit"]) == ([[[[0, 30]]], [[[0, 1560]]]], [0, 60], "minutes")


@pytest.mark.parametrize(("due", "days"), [("13/4/2027", 10), ("4/13/2027", 40), ("13.4.2027 12:00 PM", 10.5)])
def test_one_date_settles_the_order_of_day_and_month(read, due, days):
    assert read(f"job,machine,duration (d),release,due\na,x,1,3/4/2027,{due}\n")[0].to_dict()["due"] == [days]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("job,machine,duration,release\na,x,1,2027-01-08\n", "line 1: the durations have no unit.*--unit"),
        ("job,machine,duration (h),due\na,x,1,2027-01-08\n", "line 2, column 4: .*--now"),
        ("job,machine,duration (h),release\na,x,1,3/4/2027\n", "line 2, column 4: .*day or its month first"),
        ("job,machine,duration (h),release\na,x,1,2027-02-30\n", "line 2, column 4: .*not a date"),
        ("job,machine,duration (h),release\na,x,1,2027-02-03T08:00+01:00\n", "time zone"),
        ("job,machine,duration (h),release,due\na,x,1,2027-02-03,46400\n", "column 5: .*other times are dates"),
        (plant([["hub", 10, "saw", 9, FRIDAY]]), "job hub, operation 10: it fits in no shift"),
        (plant([["hub", 10, "saws", 1, FRIDAY]]), "sheet 'Downtime', row 2: unknown machine 'saw'"),
        (
            workbook(A=[["job", "machine", "time"], [1, 1, 1]], Downtime=[["from", "to"], [5, 3]]),
            "sheet 'Downtime', row 2: .*ends no later",
        ),
        (
            workbook(A=[["job", "machine", "hours"], [1, 1, 1]], Shifts=[["day", "from", "to"], ["Mx", 8, 16]]),
            "sheet 'Shifts', row 2: expected days",
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "bytes",
)
def test_what_would_have_to_be_guessed_is_refused(read, content, cause):
    with pytest.raises(gs.InputError, match=cause):
        read(content)


@pytest.mark.parametrize("due", ["2027/04/05 06:00", "2027.4.5 6:00", "2027-4-5T06:00"])
def test_a_year_may_come_first_with_any_mark(read, due):
    assert read(f"job,machine,duration (h),release,due\na,x,1,2027/4/5,{due}\n")[0].to_dict()["due"] == [6]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("HUB,10,saw,0", "'HUB' differs from the shop's 'hub'"), ("hub,,saw,0", "line 3, column 2: .*missing")],
)
def test_a_slip_in_an_old_plan_is_named(read, tmp_path, row, cause):
    shop, _ = read("job,step,machine,duration\nhub,10,saw,5\npin,10,mill,4\n")
    (path := tmp_path / "plan.csv").write_text(f"job,operation,machine,start\npin,10,mill,0\n{row}\n")
    with pytest.raises(gs.InputError, match=cause):
        gs.replan(shop, path, now=1)
