"""A job shop on a backend. A row lists job numbers, each as often as the job has operations."""

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import HUGE, Array
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.graph import Graph, graph_scratch, operation_nodes
from gpu_sched_kernels.problems.jobshop import block_moves, decode
from gpu_sched_kernels.problems.jobshop.shop import build_shop

from ..._search.model import Model, Solution
from ..shops.numbering import operations_by_start, operations_of_row, without_gaps


class JobShopModel(Model):
    neighborhoods = ("block",)

    def __init__(self, instance: RoutedShop, backend: Backend) -> None:
        self.instance = instance
        self.backend = backend
        self.genes = instance.job_of_operation
        self.nodes = operation_nodes(instance.first).astype(np.int32)
        self.machine = without_gaps(instance.machine)
        self.shop = build_shop(backend, instance.first, self.machine, instance.duration)
        self.times = type(self.shop.never)
        self._routes, self._words = decode.build_routes(backend, instance.first, self.machine, instance.duration)

    def evaluate(self, rows: Array, objectives: Array, count: int) -> None:
        arguments = self._routes, rows, objectives
        self.backend.each(decode.evaluate_rows, count, *arguments, state=self._words, work=len(self.genes))

    def solution(self, row: np.ndarray) -> Solution:
        ends = self.backend.zeros(len(row), np.int64)
        arguments = self._routes, self.backend.upload(row.astype(np.int32)), ends
        self.backend.each(decode.decode_ends, 1, *arguments, state=self._words)
        return self.backend.download(ends) - self.instance.duration

    def row(self, solution: Solution) -> np.ndarray:
        return self.genes[operations_by_start(solution, self.instance.duration)]

    def order(self, solution: Solution) -> np.ndarray:
        """The solution as a topological order of nodes."""
        return self.nodes[operations_by_start(solution, self.instance.duration)]

    def neighborhood(self, row: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend = self.backend
        shop = self.shop
        order = self.nodes[operations_of_row(row)]
        graphs = self.new_graphs(1)
        moves = backend.zeros((2 * shop.operations, 4), np.int32)
        found = backend.zeros(1, np.int64)
        backend.each(block_moves.find_moves, 1, shop, backend.upload(order), moves, found, state=graphs)
        count = backend.item(found, 0)
        values = backend.zeros(count, np.int64)
        scratch = Scratch(block_moves.scratch_size(shop))
        graph = Graph._make(part[0] for part in graphs)
        backend.each(block_moves.evaluate_moves, count, shop, graph, moves, values, state=scratch, work=len(row))
        position = np.zeros(shop.nodes, np.int32)
        position[order] = np.arange(len(order))
        makespans = backend.download(values)
        acyclic = makespans < HUGE
        return position[backend.download(moves)[:count, :2]][acyclic], makespans[acyclic]

    def apply(self, row: np.ndarray, source: int, target: int, kind: str) -> np.ndarray:
        backend = self.backend
        operations = operations_of_row(row)
        if source == target or self.machine[operations[source]] != self.machine[operations[target]]:
            raise InputError(f"positions {source} and {target} are not two operations of one machine")
        order = self.nodes[operations]
        move = int(order[source]), int(order[target])
        moved = backend.upload(order)
        length = backend.zeros(1, np.int64)
        scratch = backend.zeros(block_moves.scratch_size(self.shop), np.int64)
        backend.each(block_moves.apply_move, 1, self.shop, moved, *move, scratch, length, state=self.new_graphs(1))
        if backend.item(length, 0) >= HUGE:
            raise InputError(f"moving position {source} past {target} would break the order of a job")
        return self.genes[np.searchsorted(self.nodes, backend.download(moved))]

    def new_graphs(self, count: int) -> Graph:
        """With a topological order."""
        return self.backend.kept(count, graph_scratch(self.shop.nodes, self.times))
