"""`gpu-sched doctor --speed`: each problem's rates on the GPU, beside one CPU core."""

import time

import numpy as np

from gpu_sched_instances.types.instance import Instance

from .._api.evaluator import Evaluator
from .._api.generate import generate
from .._api.solve import solve
from .._problems.registry import PROBLEMS

_SEARCH_SECONDS = 3.0
_BATCH_SECONDS = 0.1
_MOST_GENES = 1 << 27
_LINE = "{:<14}{:<9}{:<24}" + "{:>16}" * 3


def print_speeds(backends: list[str]) -> None:
    titles = ["one CPU core", "GPU", "GPU / core"] if len(backends) > 1 else ["one CPU core", "", ""]
    print("\n" + _LINE.format("problem", "size", "per second", *titles).rstrip())
    for problem, description in PROBLEMS.items():
        instance = generate(problem, **description.sample)
        _print_line(instance, "rows", [_rows_per_second(instance, backend) for backend in backends])
        results = [solve(instance, time_limit=_SEARCH_SECONDS, backend=backend, threads=1) for backend in backends]
        for count in ("iterations", "evaluations"):
            rates = [getattr(result, count) / result.seconds for result in results]
            _print_line(instance, f"{results[0].algorithm} {count}", rates)


def _print_line(instance: Instance, work: str, rates: list[float]) -> None:
    ratio = f"{rates[1] / rates[0]:,.1f}" if len(rates) > 1 and rates[0] else ""
    cells = [*(f"{rate:,.0f}" for rate in rates), ratio, ""][:3]
    print(_LINE.format(instance.problem, instance.size, work, *cells).rstrip(), flush=True)


def _rows_per_second(instance: Instance, backend: str) -> float:
    """Of rows that are on the device already, in a batch that grows until it takes a while."""
    evaluator = Evaluator(instance, backend, threads=1)
    device = evaluator._model.backend
    genes = evaluator.genes
    rows = np.random.default_rng(0).permuted(np.tile(genes, (256, 1)), axis=1)
    evaluator.population(rows)
    while True:
        with device.active():
            batch = device.upload_table(rows, np.int32)
            device.finish()
        began = time.perf_counter()
        evaluator.population(batch)
        seconds = time.perf_counter() - began
        if seconds >= _BATCH_SECONDS or 4 * rows.size > _MOST_GENES:
            return len(rows) / seconds
        rows = np.tile(rows, (4, 1))
