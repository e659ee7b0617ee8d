"""The dispatched schedules from which a flexible shop's walks start."""

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.graph import operation_nodes
from gpu_sched_kernels.problems.flexible import starts

from .model import FlexibleModel

_LARGE = 1000  # from so many operations, the starts are the best of several tries
_TRIES = 12  # at most
_MOST_WORK = 10_000_000  # choices weighed in one dispatch
_WORK_PER_SECOND = 8e7  # choices weighed by one thread, roughly
_LEAST_IN_PROGRESS = 128
_IN_PROGRESS_PER_MACHINE = 5


def _planned_openings(instance: FlexibleJobShop, work: np.ndarray) -> np.ndarray:
    """When each job begins if the whole shop is one resource, which goes by the weighted modified due date."""
    assert instance.charges
    due = instance.charges.since
    weight = instance.charges.weight + 1e-9
    machines = len(np.unique(instance.machine))
    waiting = np.arange(instance.job_count)
    openings = np.zeros(instance.job_count, np.int64)
    now = 0.0
    while len(waiting):
        now = max(now, instance.release[waiting].min())
        ready = waiting[instance.release[waiting] <= now]
        haste = np.maximum(work[ready], due[ready] - work[ready] - now) / weight[ready]
        taken = ready[np.argsort(haste, kind="stable")[: 1 + instance.job_count // 500]]
        openings[taken] = now
        waiting = np.setdiff1d(waiting, taken, assume_unique=True)
        now += work[taken].sum() / machines
    return openings


class Dispatching:
    def __init__(self, model: FlexibleModel, seconds: float) -> None:
        """`seconds` are those of one thread that it may take, at most."""
        instance = model.instance
        shortest = model.instance.shortest
        job = instance.job_of_operation
        done = np.cumsum(shortest) - shortest
        work = np.add.reduceat(shortest, instance.first[:-1])
        openings = _planned_openings(instance, work) if instance.charges else -work
        per_node = np.zeros((2, model.shop.nodes), np.int64)
        per_node[:, operation_nodes(instance.first)] = openings[job] + done - done[instance.first[job]], shortest
        tables = np.lexsort((openings, np.maximum(instance.release, openings))), *per_node
        is_large = len(shortest) >= _LARGE
        noise = int(shortest.mean() * (0.2 if is_large else 2)) + 1
        self._model = model
        self._priorities = starts.Priorities._make([*map(model.backend.upload, tables), noise])
        wanted = max(_LEAST_IN_PROGRESS, _IN_PROGRESS_PER_MACHINE * instance.machine_count)
        self._in_progress = min(instance.job_count, wanted, _MOST_WORK // len(instance.machine))
        self._work = len(instance.machine) * self._in_progress
        self._tries = int(min(_TRIES, min(seconds, 1) * _WORK_PER_SECOND / self._work)) if is_large else 0

    def fill(self, chosen: starts.Starts, key: int) -> None:
        backend = self._model.backend
        shop = self._model.shop
        count = max(len(chosen.orders), self._tries)
        tried = starts.Starts._make(backend.empty((count, shop.operations), np.int64) for _ in range(2))
        state = starts.Dispatcher(self._model.floor, Scratch(self._in_progress, np.int32))
        objectives = backend.empty(count, np.int64)
        backend.each(
            self._model.timed(starts.dispatch),
            count,
            shop,
            self._priorities,
            key,
            tried,
            objectives,
            state=state,
            work=5 * self._work,
        )
        backend.each(
            starts.take_best, len(chosen.orders), tried, backend.argsort(objectives), chosen, work=shop.operations
        )
