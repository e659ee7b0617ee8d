"""Rows and moves evaluated per second."""

import functools
from typing import Any

import gpu_sched as gs

from .measure import backends, best_seconds, print_header, print_row, random_rows, rate, with_peak_memory

_BATCHES = (100, 10_000, 1_000_000)
_MOST_SECONDS = 6
_MOST_BYTES = 3 << 30
# A usual size, and one with ten times the operations.
_CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("jobshop", "block", {"jobs": 30, "machines": 20}),
    ("jobshop", "block", {"jobs": 300, "machines": 20}),
    ("nowait", "swap", {"jobs": 30, "machines": 10}),
    ("nowait", "swap", {"jobs": 100, "machines": 30}),
    ("multimachine", "insert", {"jobs": 10, "machines": 10}),
    ("multimachine", "insert", {"jobs": 100, "machines": 10}),
    ("flexible", "machine", {"jobs": 20, "machines": 10, "operations": 15, "families": 5}),
    ("flexible", "machine", {"jobs": 200, "machines": 10, "operations": 15, "families": 5}),
    ("twet", "swap", {"jobs": 100}),
    ("twet", "swap", {"jobs": 1000}),
    ("flowcost", "swap", {"jobs": 100}),
    ("flowcost", "swap", {"jobs": 1000}),
]


def rows_and_moves() -> None:
    """Rows and moves per second for each problem, with peak memory."""
    print_header("problem", "size", "backend", *(f"rows/s, {count:,}" for count in _BATCHES), "moves/s", "peak MB")
    for problem, kind, settings in _CASES:
        for backend in backends():
            cells, peak = with_peak_memory(_measure, problem, kind, settings, backend)
            print_row(problem, *cells, peak)


def _measure(problem: str, kind: str, settings: dict[str, Any], backend: str) -> list[str]:
    """What would take too long or too much memory is left out."""
    instance = gs.generate(problem, **settings)
    evaluator = gs.Evaluator(instance, backend)
    evaluator.population(random_rows(evaluator, 2))
    cells = [instance.size, backend]
    speed = 1e9
    width = len(evaluator.genes)
    for count in _BATCHES:
        if count / speed > _MOST_SECONDS or 4 * count * width > _MOST_BYTES:
            cells.append("–")
        else:
            speed = count / best_seconds(functools.partial(evaluator.population, random_rows(evaluator, count)))
            cells.append(rate(speed))
    if kind not in ("block", "machine") and problem != "twet" and width**2 / 2 / speed > _MOST_SECONDS:
        return [*cells, "–"]
    neighborhood = functools.partial(evaluator.neighborhood, random_rows(evaluator, 1)[0], kind)
    return [*cells, rate(len(neighborhood()[0]) / best_seconds(neighborhood))]
