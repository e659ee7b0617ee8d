"""A flexible shop on a backend. A row is as a job shop's, and may go on with a machine for each operation."""

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, never
from gpu_sched_kernels.problems.common.graph import node_count, operation_nodes
from gpu_sched_kernels.problems.flexible import decode
from gpu_sched_kernels.problems.flexible.decode import CHOICE, OPEN, SOLUTION_PARTS, Reading
from gpu_sched_kernels.problems.flexible.shop import Shop

from ..._search.model import Solution, TwoVectorModel
from ..._search.moves import distinct_inserts
from .schedules import operations_in_turn


def build_shop(instance: FlexibleJobShop, backend: Backend) -> Shop:
    jobs = instance.job_count
    machines = instance.machine_count
    node = operation_nodes(instance.first)
    nodes = node_count(jobs, machines, len(node))
    times = backend.time_type(instance.horizon)
    counts = np.zeros(nodes + 1, int)
    family = np.zeros(nodes, int)
    job = np.full(nodes, -1)
    counts[node + 1] = np.diff(instance.first_choice)
    job[node] = instance.job_of_operation
    setup = np.zeros((1, 1, 1))
    if has_setups := instance.setup is not None and instance.setup.any():
        family[node] = instance.family[job[node]] + 1
        setup = np.pad(np.asarray(instance.setup), ((0, 0), (1, 0), (1, 0)))
    due = np.zeros(jobs) if instance.due is None else np.minimum(instance.due, instance.horizon)
    indices = {
        "first_choice": np.cumsum(counts),
        "machine": instance.machine,
        "family": family,
        "job": job,
        "node": node,
        "first_node": instance.first + np.arange(1, jobs + 2),
    }
    ticks = {"duration": instance.duration, "setup": setup.ravel(), "release": instance.release, "due": due}
    return Shop(
        **{name: backend.upload(values.astype(np.int32)) for name, values in indices.items()},
        **{name: backend.upload(values.astype(times)) for name, values in ticks.items()},
        weight=backend.upload(instance.weight),
        families=setup.shape[1] if has_setups else 0,
        counts_tardiness=int(instance.objective == "tardiness"),
        jobs=jobs,
        machines=machines,
        operations=len(node),
        rings=len(node) + jobs + 1,
        nodes=nodes,
        never=never(times),
    )


class FlexibleModel(TwoVectorModel):
    neighborhoods = ("insert", "machine")

    def __init__(self, instance: FlexibleJobShop, backend: Backend) -> None:
        self.instance = instance
        self.backend = backend
        self.genes = instance.job_of_operation
        self.shop = build_shop(instance, backend)
        self.floor = decode.floor_scratch(self.shop)
        self._steps = 4 * len(instance.machine)
        self._no_solution = backend.zeros((0, 1), np.int64)

    def traits(self) -> tuple[np.ndarray, np.ndarray]:
        first = self.instance.first_choice
        return first + np.arange(len(first)), np.insert(self.instance.machine, first[:-1], OPEN)

    def evaluate(self, rows: Array, objectives: Array, count: int) -> None:
        arguments = self.shop, rows, rows, self._reading(rows.shape[1]), self._no_solution, objectives
        self.backend.each(decode.evaluate_rows, count, *arguments, state=self.floor, work=self._steps)

    def evaluate_on(self, rows: Array, machines: Array, objectives: Array) -> None:
        arguments = self.shop, rows, machines, Reading(0, 0), self._no_solution, objectives
        self.backend.each(decode.evaluate_rows, len(rows), *arguments, state=self.floor, work=self._steps)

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

    def neighborhood(self, row: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """A change of machine leaves all others as they are, also those that the decoder chose."""
        genes = row[: len(self.genes)]
        instance = self.instance
        if kind == "insert":
            moves = distinct_inserts(genes)
            changes = np.hstack([moves, np.full_like(moves, -1)])
        else:
            row = np.concatenate([genes, self._machines(row)])
            operation = instance.operation_of_choice
            moves = np.stack([operation, instance.machine], axis=1, dtype=np.int32)
            moves = moves[instance.machine != row[len(genes) + operation]]
            changes = np.hstack([np.zeros_like(moves), moves])
        return moves, self._evaluate_changes(row, changes, self._no_solution)

    def with_machine(self, row: np.ndarray, operation: int, machine: int) -> np.ndarray:
        machines = self._machines(row)
        machines[operation] = machine
        self.check_machines(machines)
        return machines

    def solution(self, row: np.ndarray) -> Solution:
        solution = self.backend.zeros((SOLUTION_PARTS, len(self.genes)), np.int64)
        self._evaluate_changes(row, np.array([[0, 0, -1, 0]]), solution)
        return self.backend.download(solution)

    def row(self, solution: Solution) -> np.ndarray:
        order = operations_in_turn(self.instance, solution)
        return np.concatenate([self.genes[order], self.instance.machine[solution[CHOICE]]])

    def _machines(self, row: np.ndarray) -> np.ndarray:
        return self.instance.machine[self.solution(row)[CHOICE]]

    def _reading(self, width: int) -> Reading:
        return Reading(len(self.genes) if width > len(self.genes) else -1, 1)

    def _evaluate_changes(self, row: np.ndarray, changes: np.ndarray, solution: Array) -> np.ndarray:
        backend = self.backend
        objectives = self.backend.zeros(len(changes), np.int64)
        genes, table = (backend.upload(part.astype(np.int32, copy=False)) for part in (row, changes))
        arguments = self.shop, genes, self._reading(len(row)), table, solution, objectives
        backend.each(decode.evaluate_changes, len(changes), *arguments, state=self.floor, work=self._steps)
        return backend.download(objectives)
