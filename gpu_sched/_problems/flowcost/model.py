"""A flow shop on a backend. A row is an order of the jobs, worth its least cost or infinity."""

import threading

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.flowcost import FlowShopCost
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.slots import Launchable, fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.collectors import Objective
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.flowcost import compression

from ..._search.model import Model, Row
from ..._search.moves import KINDS, all_moves, moved
from .linear import FixedOrderProgram
from .shop import Plan, cost_of, is_papers_case, slack


def deadline_of(shop: FlowShopCost) -> float:
    if shop.deadline is None:
        raise InputError("the instance has no deadline; give one with --deadline", source=shop.name)
    return shop.deadline


class FlowCostModel(Model[Plan]):
    """Algorithm 1 in the paper's case, and otherwise a linear program per order."""

    neighborhoods = ("swap", "insert")
    objective_type = np.float64

    def __init__(self, instance: FlowShopCost, backend: Backend) -> None:
        self.instance = instance
        self.backend = backend
        self.genes = np.arange(instance.job_count)
        self.deadline = deadline_of(instance)
        self.needs_programs = not is_papers_case(instance)
        self._per_thread = threading.local()
        by_cost = np.argsort(instance.unit_cost[:, 0], kind="stable")
        second = instance.duration[:, 1:].sum(axis=1)
        columns = (
            instance.duration[:, 0],
            second,
            np.argsort(by_cost),
            instance.max_compression[by_cost, 0],
            instance.unit_cost[by_cost, 0],
        )
        self._shop = compression.Shop._make(
            [*map(backend.upload, columns), float(second.sum()), self.deadline, slack(instance)]
        )

    @property
    def _program(self) -> FixedOrderProgram:
        """Each thread has its own, since HiGHS crashes if two use one at once."""
        if not hasattr(self._per_thread, "program"):
            backend = self.backend
            self._per_thread.program = FixedOrderProgram(self.instance, lambda: backend.monitor.allow_stop())
        program: FixedOrderProgram = self._per_thread.program
        return program

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        """The cuts are kept, and the operations timed, only for a collector that wants more than the cost."""
        if isinstance(collector, Objective):
            self._fill_costs(rows.genes, count, malformed, collector.values)
            return
        backend = self.backend
        costs = backend.empty(count, np.float64)
        self._fill_costs(rows.genes, count, malformed, costs)
        if backend.item(malformed, 0):
            return
        duration = self.instance.duration
        arguments = backend.upload(duration), rows.genes, self._cuts(rows.genes, count), costs, collector
        kernel = fused(compression.time_plans, type(collector))
        backend.each(kernel, count, *arguments, state=Scratch(duration.shape[1], np.float64), work=duration.size)

    def _fill_costs(self, orders: Array, count: int, malformed: Array, costs: Array) -> None:
        if not self.needs_programs:
            self._each(fused(compression.decode_rows, Objective), count, orders, malformed, Objective(costs))
        elif (np.sort(orders[:count], axis=1) == self.genes).all():
            costs[:count] = [self._by_program(order) for order in orders[:count]]
        else:
            malformed[0] = 1

    def _cuts(self, orders: Array, count: int) -> Array:
        """Per order, job and machine."""
        cuts = self.backend.zeros((count, *self.instance.duration.shape), np.float64)
        if not self.needs_programs:
            self._each(compression.decode_cuts, count, orders, cuts)
            return cuts
        for number, order in enumerate(orders[:count]):
            found = self._program.compression(order, self.deadline)
            cuts[number] = 0 if found is None else found
        return cuts

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        moves = all_moves(len(row.genes), kind)
        return moves, self._costs_of_one(row.genes, moves, kind)

    def costs_after(self, rows: Array, moves: Array, kind: str) -> Array:
        """Of a batch of moves for each of the first rows. All three arrays are on the device."""
        if self.needs_programs:
            batches = zip(rows, moves, strict=False)
            return np.array(
                [[self._by_program(moved(row, move[0], move[1], kind)) for move in own] for row, own in batches]
            )
        costs = self.backend.empty(moves.shape[:2], np.float64)
        self._each(compression.evaluate_moves, len(moves) * moves.shape[1], rows, moves, KINDS[kind], costs)
        return costs

    def cost(self, row: np.ndarray) -> float:
        return float(self._costs_of_one(row, np.zeros((1, 2), np.int32), "swap")[0])

    def solution(self, row: Row) -> Plan:
        return self.plan(row.genes)

    def plan(self, row: np.ndarray) -> Plan:
        """An order with its cheapest cuts."""
        if self.needs_programs:
            cuts = self._program.compression(row, self.deadline)
        elif self.cost(row) < np.inf:
            cuts = self.backend.download(self._cuts(self.as_batch(Row(row)).genes, 1))[0]
        else:
            cuts = None
        if cuts is None:
            raise InputError("this order cannot meet the deadline")
        return Plan(row.astype(np.int64), cuts)

    def row(self, solution: Plan) -> Row:
        return Row(solution.order)

    def _costs_of_one(self, row: np.ndarray, moves: np.ndarray, kind: str) -> np.ndarray:
        rows, batches = (self.backend.upload(array[np.newaxis].astype(np.int32, copy=False)) for array in (row, moves))
        return self.backend.hand_over(self.costs_after(rows, batches, kind))[0]

    def _each(self, body: Launchable, count: int, *arguments: Array) -> None:
        jobs = len(self.genes)
        self.backend.each(
            body,
            count,
            self._shop,
            *arguments,
            state=Scratch(compression.scratch_size(jobs), np.float64),
            work=10 * jobs,
        )

    def _by_program(self, order: np.ndarray) -> float:
        cuts = self._program.compression(order, self.deadline)
        return np.inf if cuts is None else cost_of(self.instance, Plan(order, cuts))
