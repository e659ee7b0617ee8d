"""What a sweep costs beside its runs."""

import tempfile
import time
from typing import Any

import gpu_sched as gs

from .measure import print_header, print_row, with_peak_memory

_TINY = {
    "instances": [{"generate": "jobshop", "jobs": 3, "machines": 3}],
    "iterations": 1,
    "algorithms": [{"name": "tabu"}],
}
_FIVE_SECONDS = {"instances": ["ta41"], "time_limit": 5, "algorithms": [{"name": "tabu"}]}


def overhead() -> None:
    """50,000 tiny runs on two workers. Starting the cluster and the report are included."""
    _measure((_TINY, 50_000, 2))


def scaling() -> None:
    """5 s runs on one and on two workers, likewise."""
    _measure((_FIVE_SECONDS, 24, 1), (_FIVE_SECONDS, 24, 2))


def _measure(*cases: tuple[dict[str, Any], int, int]) -> None:
    print_header("runs", "workers", "seconds", "ms per run, beyond its own time", "driver's peak MB")
    for plan, runs, workers in cases:
        (seconds, in_runs), peak = with_peak_memory(_sweep, plan | {"seeds": list(range(runs))}, workers)
        label = f"{runs:,} {'tiny' if plan is _TINY else 'of 5 s'}"
        print_row(label, workers, f"{seconds:.1f}", f"{1000 * (seconds - in_runs / workers) / runs:.1f}", peak)


def _sweep(plan: dict[str, Any], workers: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        result = gs.sweep(plan, folder, workers=workers, backend="cpu")
        assert result.finished == result.planned
        return time.perf_counter() - began, sum(row["seconds"] for row in result.rows)
