"""A job shop on a backend. A row lists job numbers, each as often as the job has operations."""

from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import HUGE, Array
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.graph import Graph, graph_scratch, operation_nodes
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.jobshop import block_moves, decode
from gpu_sched_kernels.problems.jobshop.shop import build_shop

from ..._search.model import Row
from ..shops.gap_filling import DECODER, SEMI_ACTIVE, GapFilling
from ..shops.model import StartsModel
from ..shops.numbering import operations_by_start, operations_of_row, without_gaps
from ..shops.scenarios import ScenarioDecoder


class JobShopModel(StartsModel):
    neighborhoods = ("block",)
    options = (DECODER,)

    def __init__(self, instance: RoutedShop, backend: Backend, decoder: str = SEMI_ACTIVE) -> None:
        self.instance = instance
        self.backend = backend
        self.genes = instance.job_of_operation
        self.nodes = operation_nodes(instance.first).astype(np.int32)
        self.machine = without_gaps(instance.machine)
        self.shop = build_shop(backend, instance.first, self.machine, instance.duration)
        self.times = type(self.shop.never)
        self._routes, self._words = decode.build_routes(backend, instance.first, self.machine, instance.duration)
        self._gap_filling = None
        if decoder != SEMI_ACTIVE:
            horizon = int(instance.duration.sum())
            self._gap_filling = GapFilling(backend, instance, decoder, self.machine, instance.duration, horizon)

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        if self._gap_filling:
            self._gap_filling.decode(rows, count, malformed, collector)
            return
        kernel = fused(decode.decode_rows, type(collector))
        arguments = self._routes, rows.genes, malformed, collector
        self.backend.each(kernel, count, *arguments, state=self._words, work=len(self.genes))

    def scenario_decoder(self, durations: Array) -> Any:
        if self._gap_filling:
            return super().scenario_decoder(durations)
        return ScenarioDecoder(self.instance, self.instance.machine, self.backend, durations)

    def row(self, solution: np.ndarray) -> Row:
        return Row(self.genes[operations_by_start(solution, self.instance.duration)])

    def order(self, solution: np.ndarray) -> np.ndarray:
        """The solution as a topological order of nodes."""
        return self.nodes[operations_by_start(solution, self.instance.duration)]

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend = self.backend
        shop = self.shop
        order = self.nodes[operations_of_row(row.genes)]
        graphs = self.new_graphs(1)
        moves = backend.zeros((2 * shop.operations, 4), np.int32)
        found = backend.zeros(1, np.int64)
        backend.each(block_moves.find_moves, 1, shop, backend.upload(order), moves, found, state=graphs)
        count = backend.item(found, 0)
        values = backend.zeros(count, np.int64)
        scratch = Scratch(block_moves.scratch_size(shop))
        graph = Graph._make(part[0] for part in graphs)
        backend.each(block_moves.evaluate_moves, count, shop, graph, moves, values, state=scratch, work=len(order))
        position = np.zeros(shop.nodes, np.int32)
        position[order] = np.arange(len(order))
        makespans = backend.download(values)
        acyclic = makespans < HUGE
        pairs = position[backend.download(moves)[:count, :2]][acyclic]
        return pairs, self.decode_neighbors(row, pairs, kind) if self._gap_filling else makespans[acyclic]

    def apply(self, row: Row, move: tuple[int, int], kind: str) -> Row:
        source, target = move
        backend = self.backend
        operations = operations_of_row(row.genes)
        if source == target or self.machine[operations[source]] != self.machine[operations[target]]:
            raise InputError(f"positions {source} and {target} are not two operations of one machine")
        order = self.nodes[operations]
        nodes = int(order[source]), int(order[target])
        moved = backend.upload(order)
        length = backend.zeros(1, np.int64)
        scratch = backend.zeros(block_moves.scratch_size(self.shop), np.int64)
        backend.each(block_moves.apply_move, 1, self.shop, moved, *nodes, scratch, length, state=self.new_graphs(1))
        if backend.item(length, 0) >= HUGE:
            raise InputError(f"moving position {source} past {target} would break the order of a job")
        return Row(self.genes[np.searchsorted(self.nodes, backend.download(moved))])

    def new_graphs(self, count: int) -> Graph:
        """With a topological order."""
        return self.backend.kept(count, graph_scratch(self.shop.nodes, self.times))
