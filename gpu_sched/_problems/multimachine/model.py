"""A multi-machine shop on a backend. A row lists job numbers, each as often as the job has operations."""

import copy

import numpy as np

from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.slots import Launchable, fused
from gpu_sched_kernels.problems.common.collectors import Starts
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.common.timeline import build_bodies
from gpu_sched_kernels.problems.multimachine import decode
from gpu_sched_kernels.problems.multimachine import orders as forms

from ..._search.keys import fill_from_orders
from ..._search.model import Row
from ..._search.moves import distinct_inserts
from ..shops.activities import activities_of
from ..shops.model import StartsModel
from ..shops.numbering import without_gaps

_ACTIVITIES_FOR_A_WARP = 4  # per operation; with fewer, a thread per row keeps more lanes busy


def steps_per_row(instance: MultiMachineShop) -> int:
    return 30 * len(instance.machine)


def mirrored(instance: MultiMachineShop) -> MultiMachineShop:
    """The same shop with time running backward, and jobs and operations numbered from the last."""
    activities = activities_of(instance)
    other = copy.copy(instance)
    slack = activities.operation_length[activities.operation] - activities.offset - activities.duration
    other.machine = instance.machine[::-1]
    other.offset = slack[::-1]
    other.duration = instance.duration[::-1]
    other.first, other.first_activity = (first[-1] - first[::-1] for first in (instance.first, instance.first_activity))
    return other


class MultiMachineModel(StartsModel):
    neighborhoods = ("insert",)

    def __init__(self, instance: MultiMachineShop, backend: Backend) -> None:
        self.backend = backend
        self.genes = instance.job_of_operation
        machine = without_gaps(instance.machine)
        bodies = build_bodies(backend, instance.first_activity, machine, instance.offset, instance.duration)
        self.steps_per_row = steps_per_row(instance)
        self.jobs = decode.Jobs(bodies, backend.upload(instance.first.astype(np.int32)))
        self.job = backend.upload(self.genes)
        self._decoder = decode.new_decoder(self.jobs)
        self._launch = backend.warps if len(machine) >= _ACTIVITIES_FOR_A_WARP * len(self.genes) else backend.each

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        self._run(fused(decode.decode_rows, type(collector)), count, rows.genes, malformed, collector)

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        backend = self.backend
        moves = distinct_inserts(row.genes)
        makespans = backend.zeros(len(moves), np.int64)
        self._run(decode.evaluate_moves, len(moves), backend.upload(row.genes), backend.upload(moves), makespans)
        return moves, backend.download(makespans)

    def fill_starts(self, genes: Array, starts: Array) -> None:
        self.collect(self.without_machines(genes), len(genes), Starts(starts))

    def rows_of(self, orders: Array) -> Array:
        rows = self.backend.empty(orders.shape, np.int32)
        fill_from_orders(self.backend, self.job, orders, rows)
        return rows

    def turned(self, orders: Array) -> Array:
        """Decode orders of the operations. The result orders those of the mirrored shop by the same schedules."""
        backend = self.backend
        starts, keys = (backend.empty(orders.shape, np.int64) for _ in range(2))
        self.fill_starts(self.rows_of(orders), starts)
        backend.warps(forms.mirror_ends, len(orders), self.jobs.bodies.length, starts, keys, work=len(self.genes))
        return backend.argsort(keys)

    def row(self, solution: np.ndarray) -> Row:
        return Row(self.genes[np.argsort(solution, kind="stable")])

    def _run(self, body: Launchable, count: int, *arguments: Array) -> None:
        self._launch(body, count, self.jobs, *arguments, state=self._decoder, work=self.steps_per_row)
