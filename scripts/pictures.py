"""Draws the manual's pictures, and writes the example of a plant's week: .venv/bin/python -m scripts.pictures"""

from datetime import datetime, time, timedelta
from pathlib import Path

from matplotlib.figure import Figure

import gpu_sched as gs
from gpu_sched_instances.formats.write_table import workbook_bytes

TINY = gs.JobShop([[(1, 4), (0, 1)], [(0, 1), (1, 3)], [(1, 3), (0, 3)]], name="tiny")
ROW = [0, 0, 1, 1, 2, 2]
_MONDAY = datetime(2027, 1, 11, 8)
_ORDERS = {  # each with its family, the days until it is due, and its steps: the machines, their minutes, and a wait
    "shaft": (
        "steel",
        2,
        [("saw", "90", 0), ("lathe 1|lathe 2", "240|300", 0), ("oven", "180", 120), ("mill", "150", 0)],
    ),
    "flange": ("steel", 1, [("saw", "60", 0), ("lathe 1|lathe 2", "180|210", 0), ("mill", "200", 0)]),
    "housing": ("alloy", 3, [("saw", "120", 0), ("mill", "420", 0), ("lathe 1|lathe 2", "150|150", 0)]),
    "gear": ("steel", 3, [("saw", "45", 0), ("lathe 1", "270", 0), ("mill", "300", 0), ("oven", "240", 0)]),
    "cover": ("alloy", 4, [("saw", "150", 0), ("lathe 2", "330", 0), ("mill", "240", 0)]),
    "spindle": (
        "steel",
        4,
        [("saw", "75", 0), ("lathe 1|lathe 2", "390|420", 0), ("oven", "300", 120), ("mill", "90", 0)],
    ),
}
_RUSH = {"coupling": ("alloy", 2, [("saw", "40", 0), ("lathe 1|lathe 2", "120|140", 0), ("mill", "100", 0)])}


def draw_decoders(path: Path) -> None:
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    for axes, decoder in zip(figure.subplots(3, sharex=True), ("semi-active", "gap-filling", "justified"), strict=True):
        schedule = gs.Evaluator(TINY, decoder=decoder).schedule(ROW)
        result = gs.solve(TINY, start=schedule, target=gs.verify(TINY, schedule))
        result.plot(ax=axes)
        axes.set(xlim=(0, 16), xlabel="")
        axes.set_title(f"{decoder}: makespan {result.objective}", loc="left")
        axes.get_legend().remove()
    figure.savefig(path, dpi=90)


def write_week(path: Path, orders: dict) -> None:
    rows = []
    for job, (family, days, steps) in orders.items():
        dates = {"release": _MONDAY, "due": _MONDAY + timedelta(days=days, hours=8), "family": family}
        for number, (machines, minutes, wait) in enumerate(steps):
            duration = int(minutes) if minutes.isdigit() else minutes
            step = {"job": job, "step": 10 * (number + 1), "machine": machines, "duration (min)": duration}
            rows.append(step | {"wait (min)": wait or None} | (dict.fromkeys(dates) if number else dates))
    tuesday = _MONDAY + timedelta(days=1)
    sheets = {
        "Orders": rows,
        "Setups": [{"from / to": "steel", "steel": 0, "alloy": 30}, {"from / to": "alloy", "steel": 20, "alloy": 0}],
        "Shifts": [
            {"day": "Mon-Fri", "from": time(8), "to": time(16), "machine": None},
            {"day": "Mon-Thu", "from": time(16), "to": time(22), "machine": "oven"},
        ],
        "Downtime": [{"machine": "lathe 1", "from": tuesday, "to": tuesday + timedelta(hours=4)}],
    }
    path.write_bytes(workbook_bytes(sheets))


if __name__ == "__main__":
    draw_decoders(Path("docs/decoders.png"))
    week, rush = (Path("instances/examples", name) for name in ("week.xlsx", "week-rush.xlsx"))
    write_week(week, _ORDERS)
    write_week(rush, _ORDERS | _RUSH)
    monday = gs.solve(gs.load(week), time_limit=1)
    gs.solve(gs.replan(gs.load(rush), monday, "2027-01-12 12:00"), time_limit=1).plot("docs/plant.png")
