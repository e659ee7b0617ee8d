"""A no-wait job shop on a backend. A row is a loading order of the jobs."""

from functools import cached_property

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.nowait import decode, loading

from ..._search.model import Model, Row
from ..._search.moves import KINDS, all_moves
from ..._search.parameters import Parameter
from ..shops.numbering import without_gaps

DECODER = Parameter("decoder", str, "super-active", "the class of schedules", choices=("super-active", "pseudo-active"))
_SAVED_WORDS = 1 << 22


class NoWaitModel(Model[np.ndarray]):
    neighborhoods = ("swap", "insert")
    options = (DECODER,)

    def __init__(self, instance: RoutedShop, backend: Backend, decoder: str = "super-active") -> None:
        self.instance = instance
        self.backend = backend
        self.genes = np.arange(instance.job_count)
        self.length = instance.job_length
        self.directions = 2 if decoder == "pseudo-active" else 1
        machine = without_gaps(instance.machine)
        self.loader = loading.build_loader(backend, instance.first, machine, instance.offset, instance.duration)
        self.steps_per_row = self.directions * instance.job_count * (len(machine) + 100) // 2

    @cached_property
    def _decoder(self) -> tuple[decode.Sieve, Scratch]:
        return decode.build_sieve(self.backend, self.loader, self.length, self.instance.duration)

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        sieve, scratch = self._decoder
        kernel = fused(decode.decode_rows, type(collector))
        arguments = self.loader, sieve, self.directions, rows.genes, malformed, collector
        self.backend.each(kernel, count, *arguments, state=scratch, work=self.steps_per_row)

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        sieve, scratch = self._decoder
        backend = self.backend
        size = scratch.size + 1
        moves = all_moves(len(row.genes), kind)
        stride_bits = (len(row.genes) * size // _SAVED_WORDS).bit_length()
        saved = backend.zeros((self.directions, ((len(row.genes) - 1) >> stride_bits) + 1, size), scratch.dtype)
        prefixes = self.loader, sieve, decode.Prefixes(backend.upload(row.genes), stride_bits, saved)
        backend.each(decode.save_prefixes, self.directions, *prefixes, state=scratch)
        values = backend.zeros(len(moves), np.int64)
        arguments = *prefixes, decode.Moves(backend.upload(moves), KINDS[kind]), values
        backend.each(decode.evaluate_moves, len(moves), *arguments, state=scratch, work=self.steps_per_row)
        return moves, backend.download(values)

    def solution(self, row: Row) -> np.ndarray:
        """Without the sieve, which would take longer to build than one row takes to load."""
        starts = self.backend.zeros((2, len(row.genes)), np.int64)
        arguments = self.loader, self.backend.upload(row.genes.astype(np.int32)), starts
        self.backend.each(loading.decode_starts, self.directions, *arguments, state=Scratch(self.loader.state_size))
        forward, mirrored = self.backend.download(starts)
        is_mirror_better = self.directions == 2 and self.makespan(mirrored) < self.makespan(forward)
        return self.with_operations(self.mirror(mirrored) if is_mirror_better else forward)

    def row(self, solution: np.ndarray) -> Row:
        return Row(np.argsort(self.job_starts(solution), kind="stable"))

    def makespan(self, job_starts: np.ndarray) -> int:
        return int((job_starts + self.length).max())

    def mirror(self, job_starts: np.ndarray) -> np.ndarray:
        return self.makespan(job_starts) - job_starts - self.length

    def job_starts(self, solution: np.ndarray) -> np.ndarray:
        return solution[self.instance.first[:-1]]

    def with_operations(self, job_starts: np.ndarray) -> np.ndarray:
        return job_starts[self.instance.job_of_operation] + self.instance.offset
