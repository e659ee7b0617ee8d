"""A flexible shop on a backend. A row is as a job shop's, and may come with a machine for each operation."""

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, Function, never, time_type
from gpu_sched_kernels.language.slots import Launchable, fused
from gpu_sched_kernels.problems.common.collectors import Objective, Placements
from gpu_sched_kernels.problems.common.graph import node_count, operation_nodes
from gpu_sched_kernels.problems.common.rows import Rows
from gpu_sched_kernels.problems.flexible import decode
from gpu_sched_kernels.problems.flexible.shop import Shop

from ..._search.model import Alternatives, Model, Row
from ..._search.moves import distinct_inserts
from ..shops.gap_filling import DECODER, SEMI_ACTIVE, Flexibility, GapFilling
from .calendars import calendar_tables, kernel_machines, parts_of, room_for_times
from .schedules import Assignment, operations_in_turn


def _flexibility(instance: FlexibleJobShop) -> Flexibility:
    family = np.zeros(instance.job_count, int)
    further_machines = int(instance.calendar is not None)
    setup = np.zeros(((instance.machine_count + 1) if further_machines else 1, 1, 1))
    if instance.setup is not None and instance.setup.any():
        family = instance.family + 1
        setup = np.pad(instance.setup, ((0, further_machines), (1, 0), (1, 0)))
    charges = instance.charges
    # No job ends after the horizon, so a later date may stand there, where it fits the type of the times.
    due = np.zeros(instance.job_count) if charges is None else np.minimum(charges.since, instance.horizon)
    weight = instance.weight if charges is None else charges.weight
    return Flexibility(instance.first_choice, instance.release, family, setup, due, weight, charges is not None)


def build_shop(instance: FlexibleJobShop, backend: Backend) -> Shop:
    jobs = instance.job_count
    machine, machines = kernel_machines(instance)
    node = operation_nodes(instance.first)
    nodes = node_count(jobs, machines, len(node))
    times = backend.time_type(room_for_times(instance))
    _, release, family_of_job, setup, due, weight, counts_tardiness, _ = _flexibility(instance)
    counts = np.zeros(nodes + 1, int)
    counts[node + 1] = np.diff(instance.first_choice)
    job = np.full(nodes, -1)
    job[node] = instance.job_of_operation
    family = np.zeros(nodes, int)
    family[node] = family_of_job[job[node]]
    indices = {
        "first_choice": np.cumsum(counts),
        "machine": machine,
        "family": family,
        "job": job,
        "node": node,
        "first_node": instance.first + np.arange(1, jobs + 2),
    }
    ticks = {"duration": instance.duration, "setup": setup.ravel(), "release": release, "due": due}
    return Shop(
        **{name: backend.upload(values.astype(np.int32)) for name, values in indices.items()},
        **{name: backend.upload(values.astype(times)) for name, values in ticks.items()},
        weight=backend.upload(weight),
        families=setup.shape[1] if setup.any() else 0,
        counts_tardiness=int(counts_tardiness),
        jobs=jobs,
        machines=machines,
        operations=len(node),
        rings=len(node) + jobs + 1,
        nodes=nodes,
        never=never(times),
        calendar=calendar_tables(instance, backend, times),
    )


class FlexibleModel(Model[Assignment]):
    neighborhoods = ("insert", "machine")
    options = (DECODER,)
    repeats_jobs = True

    def __init__(self, instance: FlexibleJobShop, backend: Backend, decoder: str = SEMI_ACTIVE) -> None:
        self.instance = instance
        self.backend = backend
        self.genes = instance.job_of_operation
        self.shop = build_shop(instance, backend)
        self.parts = parts_of(instance)
        self.floor = decode.floor_scratch(self.shop)
        self._steps = 4 * len(instance.machine)
        self.alternatives = Alternatives(instance.first_choice, instance.machine)
        self._gap_filling = None
        if decoder != SEMI_ACTIVE:
            choices = kernel_machines(instance)[0], instance.duration
            horizon = room_for_times(instance)
            calendar = calendar_tables(instance, backend, time_type(horizon))
            flexibility = _flexibility(instance)._replace(calendar=calendar)
            self._gap_filling = GapFilling(backend, instance, decoder, *choices, horizon, flexibility)

    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        if self._gap_filling:
            self._gap_filling.decode(rows, count, malformed, collector)
            return
        kernel = fused(decode.decode_rows, type(collector), *self.parts)
        self.backend.each(kernel, count, self.shop, rows, malformed, collector, state=self.floor, work=self._steps)

    def timed(self, kernel: Function) -> Launchable:
        """The kernel, fused with the calendar if there is one."""
        return fused(kernel, *self.parts) if self.parts else kernel

    def check_machines(self, machines: np.ndarray) -> None:
        instance = self.instance
        fits = np.logical_or.reduceat(
            instance.machine == machines[instance.operation_of_choice], instance.first_choice[:-1]
        )
        for operation in np.flatnonzero(~fits)[:1]:
            job = self.genes[operation]
            raise InputError(
                f"machine {machines[operation]} cannot do job {job}, operation {operation - instance.first[job]}"
            )

    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """A change of machine leaves all others as they are, also those that the decoder chose."""
        if kind == "insert":
            moves = distinct_inserts(row.genes)
            changes = np.hstack([moves, np.full_like(moves, -1)])
        else:
            machines = self._machines(row)
            row = Row(row.genes, machines)
            operation = self.instance.operation_of_choice
            moves = np.stack([operation, self.instance.machine], axis=1, dtype=np.int32)
            moves = moves[self.instance.machine != machines[operation]]
            changes = np.hstack([np.zeros_like(moves), moves])
        if self._gap_filling:
            return moves, self.decode_neighbors(row, moves, kind)
        return moves, self._evaluate_changes(row, changes)

    def apply(self, row: Row, move: tuple[int, int], kind: str) -> Row:
        if kind != "machine":
            return super().apply(row, move, kind)
        operation, machine = move
        machines = self._machines(row)
        machines[operation] = machine
        self.check_machines(machines)
        return Row(row.genes, machines)

    def solution(self, row: Row) -> Assignment:
        placements = Placements._make(self.backend.empty((1, len(self.genes)), np.int64) for _ in Placements._fields)
        self.collect(self.as_batch(row), 1, placements)
        return Assignment._make(self.backend.download(table)[0] for table in placements)

    def row(self, solution: Assignment) -> Row:
        order = operations_in_turn(self.instance, solution)
        return Row(self.genes[order], self.instance.machine[solution.choices])

    def _machines(self, row: Row) -> np.ndarray:
        if row.machines is not None:
            return row.machines.copy()
        return self.instance.machine[self.solution(row).choices]

    def _evaluate_changes(self, row: Row, changes: np.ndarray) -> np.ndarray:
        """`changes` has a row per neighbor, with the fields of `decode.Change`."""
        backend = self.backend
        objectives = backend.zeros(len(changes), np.int64)
        machines = np.zeros(0) if row.machines is None else row.machines
        tables = [backend.upload(table.astype(np.int32, copy=False)) for table in (row.genes, machines, changes)]
        kernel = fused(decode.decode_neighbors, Objective, *self.parts)
        backend.each(
            kernel, len(changes), self.shop, *tables, Objective(objectives), state=self.floor, work=self._steps
        )
        return backend.download(objectives)
