"""Islands beside one population, and what many of them would send."""

import math
import pickle
from collections.abc import Callable
from unittest import mock

import numpy as np

import gpu_sched as gs
from gpu_sched._runs.island_host import Host, Order, Report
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
    print_header(f"{_MANY} islands on ta41", "kB to the workers per round", "kB from them")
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
    real = Host.carry_out

    def weighed(host: Host, order: Order, should_return: Callable[[], bool]) -> list[Report]:
        reports = real(host, order._replace(seconds=math.inf), should_return)
        sizes.append([len(pickle.dumps(message)) for message in (order, reports)])
        return reports

    with mock.patch.object(Host, "carry_out", weighed):
        gs.solve(gs.load("ta41"), algorithm, backend="cpu", islands=_MANY, rounds=3, **options)
    sent, received = sizes[1]
    print_row(f"{algorithm}, {options['population']:,} each", f"{sent / 1e3:,.0f}", f"{received / 1e3:,.0f}")
