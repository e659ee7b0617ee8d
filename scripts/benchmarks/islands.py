"""Islands beside one population, and what many of them would send."""

import pickle
from unittest import mock

import numpy as np

import gpu_sched as gs
from gpu_sched._api import island_task
from gpu_sched_cluster.connect import local_client
from gpu_sched_instances.catalog.catalog import entries

from .measure import print_header, print_row

_NAMES = ["ta41", "ta42", "ta43", "ta44", "ta45", "ta46"]
_SECONDS = 10
_MANY = 64


def beside_threads() -> None:
    """Two islands on two workers beside two threads in one process, and the messages of 64 islands."""
    print_header("memetic, 10 s", *_NAMES, "mean gap")
    _print_gaps("two threads", threads=2)
    with local_client(workers=2, threads=1) as client:
        gs.solve(gs.load(_NAMES[0]), time_limit=1, backend="cpu", client=client)
        _print_gaps("two islands on two workers", client=client)
    print()
    print_header(f"{_MANY} islands on ta41", "kB to the workers per round", "kB from them", "MB that stay there")
    _print_traffic("memetic", iterations=3000 * _MANY, length=100, population=8, walks=1)
    _print_traffic("ga", iterations=3, population=1000)


def _print_gaps(label: str, **options: object) -> None:
    values = [gs.solve(gs.load(name), time_limit=_SECONDS, backend="cpu", **options).objective for name in _NAMES]
    print_row(
        label,
        *values,
        f"{np.mean([value / entries()[name].upper - 1 for name, value in zip(_NAMES, values, strict=True)]):.2%}",
    )


def _print_traffic(algorithm: str, **options: int) -> None:
    """The islands run in this process, and the second round's messages are weighed as Dask would pickle them."""
    sizes = []
    real = island_task.run_round

    def weighed(state: island_task.State, order: dict, *rest: object) -> object:
        new_state, report = real(state, order, *rest)
        sizes.append([len(pickle.dumps(part)) for part in (order, report, new_state)])
        return new_state, report

    with mock.patch.object(island_task, "run_round", weighed):
        gs.solve(gs.load("ta41"), algorithm, backend="cpu", islands=_MANY, rounds=3, **options)
    sent, received, kept = np.sum(sizes[_MANY : 2 * _MANY], axis=0)
    print_row(
        f"{algorithm}, {options['population']:,} each",
        f"{sent / 1e3:,.0f}",
        f"{received / 1e3:,.0f}",
        f"{kept / 1e6:,.0f}",
    )
