"""A single-machine instance on a backend. A row is an order of the jobs."""

import functools
import threading

import numpy as np

from gpu_sched_instances.types.twet import EarlinessTardiness
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.twet import cost, neighbors

from ..._search.model import Model, Row
from ..._search.moves import KINDS, all_moves

_TABLE_ROWS_PER_JOB = 4  # with more, the Fenwick tree is faster than filling the table
_MOST_TABLE_ENTRIES = 1 << 23


class TwetModel(Model[np.ndarray]):
    neighborhoods = ("swap", "insert")

    def __init__(self, instance: EarlinessTardiness, backend: Backend) -> None:
        self.instance = instance
        self.backend = backend
        self.genes = np.arange(instance.job_count)
        self.jobs = cost.Jobs._make(backend.upload(getattr(instance, name)) for name in cost.Jobs._fields)
        self._durations = backend.upload(np.unique(instance.duration))
        self._per_thread = threading.local()  # holds the table, since fresh memory costs more than filling it
        self._moves = functools.cache(functools.partial(all_moves, instance.job_count))

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        size = len(self.genes)
        kernel = fused(cost.decode_rows, type(collector))
        arguments = self.jobs, rows.genes, malformed, collector
        self.backend.each(kernel, count, *arguments, state=Scratch(size, np.int8), work=2 * size)

    def new_shifts(self) -> neighbors.Shifts:
        size = len(self.genes)
        spread = int(np.ptp(self.instance.duration))
        if 2 * spread > _TABLE_ROWS_PER_JOB * size or 2 * spread * size > _MOST_TABLE_ENTRIES:
            spread = -1
        return neighbors.Shifts(
            self.backend.zeros((size + 1, max(2 * spread + 1, 2)), np.int64), spread, self._durations
        )

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend = self.backend
        size = len(row.genes)
        moves = self._moves(kind)
        if not hasattr(self._per_thread, "shifts"):
            self._per_thread.shifts = self.new_shifts()
        shifts = self._per_thread.shifts if kind == "swap" else self._per_thread.shifts._replace(spread=-1)
        states = backend.zeros((1, cost.SEQUENCE_FIELDS * size), np.int64)
        own_cost = backend.zeros(1, np.int64)
        backend.warps(neighbors.prepare, 1, self.jobs, backend.upload(row.genes), shifts, own_cost, state=states)
        state = states[0]
        costs = backend.zeros(len(moves), np.int64)
        arguments = state, size, shifts, KINDS[kind], own_cost, costs
        backend.each(neighbors.price_moves, size, *arguments, state=Scratch(neighbors.tree_size(shifts)), work=4 * size)
        moves.flags.writeable = False  # it is shared between calls: a copy would take as long as the pricing
        return moves, backend.hand_over(costs)

    def solution(self, row: Row) -> np.ndarray:
        return row.genes

    def row(self, solution: np.ndarray) -> Row:
        return Row(solution)
