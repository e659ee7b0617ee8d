"""Weighted tardiness of Lawrence's job shops, against the best published values."""

import json
import os
from pathlib import Path

import numpy as np

import gpu_sched as gs
from gpu_sched_instances.catalog.catalog import best_known
from gpu_sched_instances.formats.csv_text import csv_bytes

from .measure import backends, print_header, print_row

_TENTHS = (13, 15, 16)  # of a job's work, that its due date allows
_RECORDS = Path("out", "tardiness-records.csv")


def with_due_dates(name: str) -> gs.FlexibleJobShop:
    """Of a name such as la38-1.3. The first fifth of the jobs weigh 4, the last fifth 1, and the others 2."""
    shop, _, factor = name.partition("-")
    jobs = gs.load(shop).to_dict()["jobs"]
    fifth = len(jobs) // 5
    due = [round(10 * float(factor)) * sum(time for _, time in job) // 10 for job in jobs]
    weight = [4] * fifth + [2] * (len(jobs) - 2 * fifth) + [1] * fifth
    return gs.FlexibleJobShop(jobs, due=due, weight=weight, objective="tardiness", name=name)


def all_cases() -> None:
    """120 cases with 10 s on two threads each. SECONDS_EACH sets another time."""
    seconds = float(os.environ.get("SECONDS_EACH", 10))
    records = []
    print_header("instances", "size", "backend", "seconds", "gap of the sum", "equal", "better", "worse")
    for backend in backends():
        for first in range(1, 41, 5):
            names = [f"la{number:02}-{tenths / 10}" for number in range(first, first + 5) for tenths in _TENTHS]
            shops = list(map(with_due_dates, names))
            known = np.array([best_known(shop) for shop in shops])
            results = [gs.solve(shop, time_limit=seconds, backend=backend, threads=2) for shop in shops]
            found = np.array([result.objective for result in results])
            counts = ((found == known).sum(), (found < known).sum(), (found > known).sum())
            gap = f"{found.sum() / known.sum() - 1:+.2%}"
            print_row(f"la{first:02}–{first + 4:02}", shops[0].size, backend, seconds, gap, *counts)
            records += [
                {"instance": each.instance, "value": each.objective, "best_known": best}
                | {"starts": json.dumps(each.schedule["starts"], separators=(",", ":"))}
                for each, best in zip(results, known.tolist(), strict=True)
                if each.objective < best
            ]
    if records:
        _RECORDS.parent.mkdir(exist_ok=True)
        _RECORDS.write_bytes(csv_bytes(records))
        print(f"\n{len(records)} schedules beat the best known value, and are in {_RECORDS}")
