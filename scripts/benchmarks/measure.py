"""What the benchmarks share."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import gpu_sched as gs
from gpu_sched_kernels.backends.choose import cuda_obstacle


def backends() -> list[str]:
    return ["cpu"] if cuda_obstacle() else ["cpu", "cuda"]


def best_seconds(call: Callable[[], object], budget: float = 0.5) -> float:
    """The shortest of as many calls as fit in the budget. The kernels must be compiled already."""
    times: list[float] = []
    while sum(times) < budget:
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def random_rows(evaluator: gs.Evaluator, count: int) -> np.ndarray:
    """Beyond 10,000, the rows repeat."""
    distinct = np.random.default_rng(0).permuted(np.tile(evaluator.genes, (min(count, 10_000), 1)), axis=1)
    return np.resize(distinct, (count, distinct.shape[1]))


def with_peak_memory(function: Callable[..., Any], *arguments: Any) -> tuple[Any, int]:
    """Its answer from a fresh process, and that process's peak in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments).result()


def _measured(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, int]:
    answer = function(*arguments)
    if sys.platform == "darwin":
        return answer, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 20
    # On Linux, getrusage would include the peak of the process that started this one.
    return answer, int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) >> 10


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|" + "---|" * len(titles))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def rate(per_second: float) -> str:
    return f"{float(f'{per_second:.3g}'):,.0f}" if per_second >= 100 else f"{per_second:.3g}"
