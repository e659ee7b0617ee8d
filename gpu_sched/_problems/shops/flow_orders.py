"""Short orders of a flow shop with fixed times, by inserting jobs at their best places."""

import numpy as np

from gpu_sched_instances.flow_orders import johnson, makespan
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.flow_orders import TRIED, Bench, Line, insert_jobs


def longest_makespan(times: np.ndarray) -> float:
    """No order is longer: a critical path has one step for each job, and one for each further machine."""
    return min(times.sum(), times.max(axis=1).sum() + times.max(axis=0).sum()).item()


def holding(highest: float) -> type:
    """The narrowest type for whole numbers up to this, since a vector then has the most lanes."""
    return np.uint16 if highest < 2**16 else np.int32 if highest < 2**31 else np.int64


class Inserter:
    """`times` has a row per job, of whole or of real numbers. With `adds_up` the objective is the flow time."""

    def __init__(self, times: np.ndarray, backend: Backend, adds_up: bool = False) -> None:
        jobs, machines = times.shape
        self._times = times
        self._backend = backend
        highest = longest_makespan(times) * (jobs if adds_up else 1)
        kind = np.float64 if times.dtype.kind == "f" else holding(max(highest, jobs + 1))
        ceiling: np.ndarray = np.array([np.inf if kind is np.float64 else highest], kind)
        self.line = Line(backend.upload(times.astype(kind)), backend.upload(ceiling), int(adds_up))
        sizes = (1, 1, 1, machines, machines, 1 if adds_up else (jobs + 1) * machines)
        self.bench = Bench._make(Scratch(TRIED * size, kind, holds_vectors=True) for size in sizes)
        self.steps = 4 * times.size  # of one pass

    def constructed(self) -> np.ndarray:
        """Nawaz, Enscore and Ham's order (1983): the longest job first or, for the flow time, the shortest."""
        totals = self._times.sum(axis=1)
        return self._with_each_inserted(np.argsort(totals if self.line.adds_up else -totals, kind="stable"), 0)

    def reinserted(self, order: np.ndarray, enough: float) -> np.ndarray:
        """Move each job to its best place, while that shortens the makespan and it is more than `enough`."""
        length = np.inf
        while enough < (shorter := makespan(self._times, order)) < length:
            length = shorter
            order = self._with_each_inserted(order, len(order))
        return order

    def _with_each_inserted(self, order: np.ndarray, length: int) -> np.ndarray:
        backend = self._backend
        jobs, changing = (backend.upload(order.astype(np.int32)) for _ in range(2))
        for part in backend.paced(len(order), 1 + 1_000_000 // self.steps):
            backend.monitor.allow_stop()
            arguments = self.line, changing, jobs[part.start : part.stop], max(length, part.start)
            backend.warps(insert_jobs, 1, *arguments, state=self.bench)
        return backend.download(changing).astype(np.int64)


def short_order(times: np.ndarray, backend: Backend) -> np.ndarray:
    """Johnson's order or, beyond two machines, Nawaz, Enscore and Ham's, which may not be the shortest."""
    return johnson(times) if times.shape[1] <= 2 else Inserter(times, backend).constructed()


def shortened_order(times: np.ndarray, backend: Backend, enough: float) -> np.ndarray:
    """`short_order`, with jobs moved while that gains and its makespan is more than `enough`."""
    order = short_order(times, backend)
    return order if times.shape[1] <= 2 else Inserter(times, backend).reinserted(order, enough)


def makespan_bound(times: np.ndarray) -> float:
    """Exact on one or two machines."""
    if times.shape[1] <= 2:
        return makespan(times, johnson(times))
    before = np.cumsum(times, axis=1) - times
    total = times.sum(axis=1, keepdims=True)
    by_machine = before.min(axis=0) + times.sum(axis=0) + (total - before - times).min(axis=0)
    return float(max(by_machine.max(), total.max()))
