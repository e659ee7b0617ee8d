"""The encoding of a shop whose children inherit the times of their parents' schedules."""

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.common.ga import operators, times
from gpu_sched_kernels.problems.common.ga.survival import Members
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.common.sorting import sorter_scratch

from ..encoding import Encoding
from ..model import Model
from ..problem import Problem

_MOST_UNITS = 1 << 28  # in a horizon, so that times fit 32 bits


class TimeEncoding(Encoding):
    def __init__(self, model: Model, problem: Problem) -> None:
        super().__init__(model)
        particulars = problem.particulars
        first = problem.instance.first
        fastest = np.zeros(1, int)
        length = particulars.length
        if model.alternatives and particulars.choice_durations is not None:
            length, fastest = _fastest_choices(*model.alternatives, particulars.choice_durations)
        assert length is not None
        length = np.maximum(length, 1e-9)
        self._units_per_tick = min(times.MEAN / max(length.mean(), 1e-3), _MOST_UNITS / max(particulars.horizon, 1))
        work = np.add.reduceat(length, first[:-1])
        before = np.cumsum(length) - length
        pace = (before - before[first[model.genes]] + length / 2) / work[model.genes]
        release = np.zeros(len(work)) if particulars.release is None else particulars.release
        machine_load = length.sum() / problem.instance.machine_count
        # Jobs begin within half a job's time or, where the machines have far more work, within their load.
        spread = max(work.mean() / 2, machine_load - work.mean())
        tables = first, pace * 2**times.PACE_BITS, release * self._units_per_tick, fastest
        self._timing = times.Timing._make(
            [
                *(self.backend.upload(table.astype(np.int64)) for table in tables),
                int(1.5 * work.mean() * self._units_per_tick),
                int(spread * self._units_per_tick) + 1,
            ]
        )
        self._sorter = sorter_scratch(self.width, np.int32)

    def new_times(self, count: int) -> Array:
        return self.backend.zeros((count, self.width), np.int32)

    def fill_times(self, members: Members, is_new: Array) -> None:
        """They are decoded once more, since the times of all children would take four times their rows' memory."""
        listed = self.backend.flagged(is_new)
        rows = self.listed_rows(members.rows, listed)
        self.model.collect(rows, len(listed), times.Middles(members.times, listed, self._units_per_tick / 2))

    def randomize(self, rows: Rows, key: int) -> None:
        arguments = self.alphabet, self._timing, key, rows
        self.backend.each(times.scatter_rows, len(rows.genes), *arguments, state=self._sorter, work=15 * self.width)

    def breed(self, breeding: operators.Breeding, key: int, members: Members, children: Rows) -> None:
        arguments = self.alphabet, self._timing, breeding, key, members.rows, members.times, children
        self.backend.each(times.breed, len(children.genes), *arguments, state=self._sorter, work=15 * self.width)


def _fastest_choices(first: np.ndarray, machines: np.ndarray, durations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per operation: its shortest duration, and the first listed machine that has it."""
    operation = np.repeat(np.arange(len(first) - 1), np.diff(first))
    best = np.lexsort((durations, operation))[first[:-1]]
    return durations[best], machines[best]
