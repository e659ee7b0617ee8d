"""A multi-machine shop on a backend. A row lists job numbers, each as often as the job has operations."""

import numpy as np

from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, Function
from gpu_sched_kernels.problems.common.timeline import build_bodies
from gpu_sched_kernels.problems.multimachine import decode

from ..._search.model import Model, Solution
from ..._search.moves import all_moves
from ..shops.numbering import without_gaps

_ACTIVITIES_FOR_A_WARP = 4  # per operation; with fewer, a thread per row keeps more lanes busy


def steps_per_row(instance: MultiMachineShop) -> int:
    return 30 * len(instance.machine)


class MultiMachineModel(Model):
    neighborhoods = ("insert",)

    def __init__(self, instance: MultiMachineShop, backend: Backend) -> None:
        self.backend, self.genes = backend, instance.job_of_operation
        machine = without_gaps(instance.machine)
        bodies = build_bodies(backend, instance.first_activity, machine, instance.offset, instance.duration)
        self.steps_per_row = steps_per_row(instance)
        self.jobs = decode.Jobs(bodies, backend.upload(instance.first.astype(np.int32)))
        self._decoder = decode.new_decoder(self.jobs)
        self._launch = backend.warps if len(machine) >= _ACTIVITIES_FOR_A_WARP * len(self.genes) else backend.each

    def evaluate(self, rows: Array, objectives: Array, count: int) -> None:
        self._decode(decode.evaluate_rows, count, rows, objectives)

    def neighborhood(self, row: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend, moves = self.backend, all_moves(len(row), kind)
        # A move that starts or ends by passing a gene of its own job repeats a shorter one, or changes nothing.
        source, target = moves.T
        moves = moves[(row[source] != row[target]) & (row[source] != row[source + np.sign(target - source)])]
        makespans = backend.zeros(len(moves), np.int64)
        self._decode(decode.evaluate_moves, len(moves), backend.upload(row), backend.upload(moves), makespans)
        return moves, backend.download(makespans)

    def solution(self, row: np.ndarray) -> Solution:
        starts = self.backend.zeros((1, len(row)), np.int64)
        self.decode(self.backend.upload(row[np.newaxis].astype(np.int32)), starts)
        return self.backend.download(starts)[0]

    def decode(self, rows: Array, starts: Array) -> None:
        self._decode(decode.decode_starts, len(rows), rows, starts)

    def row(self, solution: Solution) -> np.ndarray:
        return self.genes[np.argsort(solution, kind="stable")]

    def _decode(self, body: Function, count: int, *arguments: Array) -> None:
        self._launch(body, count, self.jobs, *arguments, state=self._decoder, work=self.steps_per_row)
