"""Taillard's 120 flow shops by size, beside CP-SAT."""

import csv
from pathlib import Path

import numpy as np

import gpu_sched as gs
from gpu_sched_instances.catalog.catalog import best_known, flow_shops

from .measure import backends, print_header, print_row
from .peers import peer

_THREADS = 2
_SECONDS_PER_OPERATION = 0.00045  # a hundredth of what the published searches take on one core
_LEAST_SECONDS = 0.5
_RECORDS = Path("out", "flow-shop-records.csv")


def by_size() -> None:
    """Both objectives of all 120 flow shops, and CP-SAT on the first of each size. It takes eight minutes."""
    names = list(flow_shops())
    records = []
    print_header("instances", "size", "backend", "seconds", "makespan", "flow time", "CP-SAT's makespan in 10 s")
    for first in range(0, len(names), 10):
        group = names[first : first + 10]
        shop = gs.load(group[0])
        seconds = max(_SECONDS_PER_OPERATION * shop.duration.size, _LEAST_SECONDS)
        schedule = peer("cpsat", data=shop.to_dict(), seconds=10, workers=_THREADS) if shop.job_count <= 100 else None
        theirs = f"{gs.verify(shop, schedule) / best_known(shop) - 1:.1%}" if schedule else "none"
        for backend in backends():
            gaps = []
            for objective in ("makespan", "flowtime"):
                shops = [gs.load(name, objective=objective) for name in group]
                results = [gs.solve(each, time_limit=seconds, backend=backend, threads=_THREADS) for each in shops]
                known = np.array([best_known(each) for each in shops])
                gaps.append(f"{np.mean([result.objective for result in results] / known) - 1:.2%}")
                records += [(result, old) for result, old in zip(results, known, strict=True) if result.objective < old]
            theirs = theirs if shop.job_count <= 100 else "not run"
            print_row(f"{group[0]}–{group[-1][2:]}", shop.size, backend, f"{seconds:.2g}", *gaps, theirs)
    _keep(records)


def _keep(records: list[tuple[gs.Result, int]]) -> None:
    _RECORDS.parent.mkdir(exist_ok=True)
    with _RECORDS.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["instance", "objective", "value", "best_known", "order"])
        for result, known in records:
            order = " ".join(map(str, result.schedule["order"]))
            writer.writerow([result.instance, result.settings["objective"], result.objective, known, order])
    print(f"\n{len(records)} orders beat the best known value, and are in {_RECORDS}")
