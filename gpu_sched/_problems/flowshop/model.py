"""A flow shop on a backend. A row is an order of the jobs, and so is a solution."""

from functools import cached_property

import numpy as np

from gpu_sched_instances.types.flowshop import FlowShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.language.vector import BLOCK
from gpu_sched_kernels.problems.common.flow_orders import TRIED
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.flowshop import decode

from ..._search.model import Model, Row
from ..._search.moves import KINDS, all_moves
from ..shops.flow_orders import Inserter, holding, longest_makespan
from ..shops.scenarios import ScenarioDecoder

_NEIGHBOR_GENES = 1 << 20  # per thread, that are written out at a time


def in_blocks(times: np.ndarray) -> np.ndarray:
    """From jobs × machines to blocks of machines × jobs × BLOCK, filled up with zeros."""
    padded = np.pad(times, ((0, 0), (0, -times.shape[1] % BLOCK)))
    return padded.reshape(len(times), -1, BLOCK).swapaxes(0, 1)


class FlowShopModel(Model[np.ndarray]):
    neighborhoods = ("swap", "insert")

    def __init__(self, instance: FlowShop, backend: Backend) -> None:
        jobs, machines = instance.duration.shape
        self.instance = instance
        self.backend = backend
        self.genes = np.arange(jobs)
        kind = holding(longest_makespan(instance.duration))
        table = backend.upload(in_blocks(instance.duration).ravel().astype(kind))
        self._blocks = decode.Blocks(table, jobs, machines, int(instance.adds_up))
        size = self._vector_size = backend.vector_size(kind)
        self._lanes = decode.Lanes(
            Scratch(jobs * size, np.uint16 if jobs * BLOCK < 2**16 else np.int32),
            Scratch(jobs * size, kind, holds_vectors=True),
            Scratch(size, kind, holds_vectors=True),
            Scratch(size * (jobs + 1) + backend.vector_size(np.int8) - 1, np.int8),
        )

    @cached_property
    def inserter(self) -> Inserter:
        return Inserter(self.instance.duration, self.backend, self.instance.adds_up)

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        kernel = fused(decode.decode_rows, type(collector))
        vectors = -(-count // self._vector_size)
        arguments = self._blocks, rows.genes, count, malformed, collector
        self.backend.each(kernel, vectors, *arguments, state=self._lanes, work=4 * self.instance.duration.size)

    def objectives(self, orders: Array) -> Array:
        """Of a table of sound orders on the device."""
        values = self.backend.empty(len(orders), np.int64)
        self.evaluate(orders, values, len(orders))
        return values

    def scenario_decoder(self, durations: Array) -> ScenarioDecoder:
        shop = self.instance
        return ScenarioDecoder(shop, shop.machine, self.backend, durations, shop.machine_count, shop.adds_up)

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend = self.backend
        jobs = len(self.genes)
        moves = all_moves(jobs, kind)
        order = backend.upload(row.genes.astype(np.int32))
        if kind == "insert" and not self.instance.adds_up:
            inserter = self.inserter
            makespans = backend.empty((jobs, jobs), np.int64)
            arguments = inserter.line, order, makespans
            backend.warps(
                decode.price_inserts, -(-jobs // TRIED), *arguments, state=inserter.bench, work=inserter.steps
            )
            return moves, backend.hand_over(makespans)[moves[:, 0], moves[:, 1]]
        objectives = np.empty(len(moves), np.int64)
        size = min(_NEIGHBOR_GENES * backend.resident(), backend.working_bytes // 8) // jobs + 1
        for first in range(0, len(moves), size):
            part = backend.upload(moves[first : first + size])
            neighbors = backend.table(len(part), jobs, np.int32)
            backend.each(decode.write_neighbors, len(part), order, part, KINDS[kind], neighbors, work=jobs)
            objectives[first : first + size] = backend.download(self.objectives(neighbors))
        return moves, objectives

    def solution(self, row: Row) -> np.ndarray:
        return row.genes

    def row(self, solution: np.ndarray) -> Row:
        return Row(solution)
