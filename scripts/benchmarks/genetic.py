"""What more rows buy the GA, and Pareto fronts beside pymoo's NSGA-II."""

import time
from typing import Any

import moocore
import numpy as np

import gpu_sched as gs
from gpu_sched_instances.catalog.catalog import best_known

from .measure import backends, print_header, print_row, with_peak_memory

_GENERATIONS = 20
_OBJECTIVES = ["makespan", "workload", "max-workload"]


def by_population() -> None:
    """20 generations of `ga` with 1,000 to a million rows, on a job shop and a permutation problem."""
    print_header("instance", "backend", "population", "makespan", "gap", "seconds", "µs per row", "peak MB")
    for name in ("ta41", "ta051"):
        known = best_known(gs.load(name))
        for backend in backends():
            for population in (1000, 10_000, 100_000, 1_000_000):
                (objective, seconds, rows), peak = with_peak_memory(_evolve, name, backend, population)
                costs = f"{seconds:.1f}", f"{1e6 * seconds / rows:.2f}", peak
                print_row(name, backend, f"{population:,}", objective, f"{objective / known - 1:.1%}", *costs)


def _evolve(name: str, backend: str, population: int) -> tuple[float, float, int]:
    result = gs.solve(gs.load(name), "ga", iterations=_GENERATIONS, population=population, backend=backend)
    return result.objective, result.seconds, result.evaluations


def fronts() -> None:
    """`pareto` beside pymoo's NSGA-II on our Evaluator, at equal time."""
    shop = gs.generate("flexible", jobs=20, machines=10, operations=10)
    print_header("rows", "search", "seconds", "generations", "points", "least makespan", "hypervolume")
    for rows in (1000, 50_000):
        found = {"pymoo's NSGA-II": _nsga(shop, rows, 20)}
        seconds = found["pymoo's NSGA-II"][1]  # it ends only between generations
        for label, options in (("`pareto`, `improve=0`", {"improve": 0}), ("`pareto`", {})):
            front = gs.pareto(shop, _OBJECTIVES, seconds, backend="cpu", population=rows, **options)
            found[label] = front.values, front.seconds, front.iterations
        points = np.concatenate([values for values, *_ in found.values()])
        corner = points.max(axis=0) + 0.1 * np.ptp(points, axis=0)
        for label, (values, seconds, generations) in found.items():
            volume = moocore.hypervolume(values, ref=corner) / moocore.hypervolume(points, ref=corner)
            cells = f"{seconds:.0f}", generations, len(values), int(values[:, 0].min()), f"{volume:.3f}"
            print_row(f"{rows:,}", label, *cells)


def _nsga(shop: gs.FlexibleJobShop, rows: int, seconds: float) -> tuple[np.ndarray, float, int]:
    """On random keys: one per operation for the order, and one for its machine."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem

    evaluator = gs.Evaluator(shop, "cpu", decoder="justified")
    evaluator.population(evaluator.from_keys(np.zeros((2, len(evaluator.genes)))), objectives=_OBJECTIVES)
    first = shop.first_choice[:-1]
    counts = np.diff(shop.first_choice)

    class Shop(Problem):
        def _evaluate(self, keys: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            order_keys, machine_keys = np.hsplit(keys, 2)
            machines = shop.machine[first + np.minimum((machine_keys * counts).astype(int), counts - 1)]
            out["F"] = evaluator.population(evaluator.from_keys(order_keys), machines, objectives=_OBJECTIVES)

    nsga = NSGA2(pop_size=rows, eliminate_duplicates=False)
    nsga.setup(Shop(n_var=2 * len(first), n_obj=len(_OBJECTIVES), xl=0, xu=1), seed=1, termination=("n_gen", 10**9))
    began = time.perf_counter()
    generations = 0
    while time.perf_counter() - began < seconds:
        nsga.next()
        generations += 1
    return np.unique(nsga.opt.get("F"), axis=0), time.perf_counter() - began, generations
