"""A multi-machine shop on a backend. A row lists job numbers, each as often as the job has operations."""

import numpy as np

from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_kernels.backend import Backend, Scratch
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.multimachine import decode
from gpu_sched_kernels.timeline import build_bodies

from .._core.moves import all_moves
from .._core.problem import Model, Solution
from .._shops.numbering import without_gaps


class MultiMachineModel(Model):
    neighborhoods = ("insert",)

    def __init__(self, instance: MultiMachineShop, backend: Backend) -> None:
        self.backend, self.genes = backend, instance.job_of_operation
        machine = without_gaps(instance.machine)
        self.bodies = build_bodies(backend, instance.first_activity, machine, instance.offset, instance.duration)
        self.steps_per_row = 30 * len(machine)
        self.arrays = self.bodies, backend.upload(instance.first)
        self._scratch = Scratch(decode.scratch_size(self.bodies, instance.job_count))

    def evaluate(self, rows: Array, objectives: Array, count: int) -> None:
        self.backend.each(
            decode.evaluate_rows, count, *self.arrays, rows, objectives, scratch=self._scratch, work=self.steps_per_row
        )

    def neighborhood(self, row: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend, moves = self.backend, all_moves(len(row), kind)
        # A move that starts or ends by passing a gene of its own job repeats a shorter one, or changes nothing.
        source, target = moves.T
        moves = moves[(row[source] != row[target]) & (row[source] != row[source + np.sign(target - source)])]
        arguments = *self.arrays, backend.upload(row), backend.upload(moves), backend.zeros(len(moves), np.int64)
        backend.each(decode.evaluate_moves, len(moves), *arguments, scratch=self._scratch, work=self.steps_per_row)
        return moves, backend.download(arguments[-1])

    def solution(self, row: np.ndarray) -> Solution:
        return self.solutions(row[np.newaxis])[0]

    def solutions(self, rows: np.ndarray) -> np.ndarray:
        backend, starts = self.backend, self.backend.zeros(rows.shape, np.int64)
        arguments = *self.arrays, backend.upload(rows.astype(np.int32)), starts
        backend.each(decode.decode_starts, len(rows), *arguments, scratch=self._scratch, work=self.steps_per_row)
        return backend.download(starts)

    def row(self, solution: Solution) -> np.ndarray:
        return self.genes[np.argsort(solution, kind="stable")]
