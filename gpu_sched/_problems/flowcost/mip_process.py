"""Has the mixed-integer model solved in another process, which is kept for the next request unless it was stopped."""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.types.flowcost import FlowShopCost

from .shop import Plan

MOST_VARIABLES = 200_000  # beyond this, HiGHS needs gigabytes and finds nothing


class Request(NamedTuple):
    duration: np.ndarray
    max_compression: np.ndarray
    unit_cost: np.ndarray
    deadline: float | None
    start: Plan


class News(NamedTuple):
    order: np.ndarray | None = None
    bound: float = 0.0
    is_last: bool = False


def fits_model(shop: FlowShopCost) -> bool:
    return shop.job_count**2 * (1 + shop.machine_count) <= MOST_VARIABLES


def can_be_trusted(shop: FlowShopCost) -> bool:
    """HiGHS's tolerances are absolute, so its bounds prove nothing on data of too wide a range."""
    values = np.concatenate([shop.duration, shop.max_compression, shop.unit_cost], axis=None)
    return bool(((values == 0) | ((values > 1e-4) & (values < 1e7))).all())


class _Solver:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", f"{__package__}.mip"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self.owner, self.news = os.getpid(), queue.Queue[News | None]()
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )

    def ask(self, request: Request) -> None:
        """On a thread, since even writing the request waits for the process to start."""
        threading.Thread(target=self._converse, args=(request,), daemon=True).start()

    def _converse(self, request: Request) -> None:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            while not (news := pickle.load(self.process.stdout)).is_last:
                self.news.put(news)
            self.news.put(news)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):  # ValueError: `end` closed a pipe
            self.news.put(None)

    def end(self) -> None:
        with contextlib.suppress(OSError), self.process:  # closes the pipes, and collects the exit status
            self.process.kill()


_idle: list[_Solver] = []


@atexit.register
def _end_idle_solvers() -> None:
    for solver in _idle:
        if solver.owner == os.getpid():
            solver.end()


def _take_solver() -> _Solver:
    with contextlib.suppress(IndexError):
        solver = _idle.pop()
        if solver.owner == os.getpid() and solver.process.poll() is None:  # a forked child must not share its parent's
            return solver
    return _Solver()


def solve_model(request: Request, wait: bool = True) -> Iterator[News]:
    """What HiGHS finds, and between that empty news, after a short `wait`. Closing the iterator ends the solve."""
    solver, news = _take_solver(), News()
    try:
        solver.ask(request)
        while not news.is_last:
            try:
                received = solver.news.get(wait, timeout=0.02)
            except queue.Empty:
                received = News()
            if received is None:
                raise MemoryError("the HiGHS process ended unexpectedly")
            news = received
            yield news
    finally:
        if news.is_last:
            _idle.append(solver)
        else:
            solver.end()
