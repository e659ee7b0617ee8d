"""`Model`: an instance laid out on a backend, with its decoder."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.common.collectors import Objective
from gpu_sched_kernels.problems.common.rows import Rows

from .moves import moved
from .parameters import Parameter, Settings

SolutionT = TypeVar("SolutionT")  # a problem's compact form of a schedule: arrays on the host, in ticks


class Row(NamedTuple):
    """One row on the host."""

    genes: np.ndarray
    machines: np.ndarray | None = None  # per operation, where there is a choice and the decoder is not to make it


class Founders(NamedTuple):
    """Sound rows on the host, the best first, that a search is to begin with."""

    genes: np.ndarray
    machines: np.ndarray | None
    options: Settings  # of the model that decodes them

    def row(self, number: int) -> Row:
        return Row(self.genes[number], None if self.machines is None else self.machines[number])

    def share(self, number: int, among: int) -> "Founders | None":
        """What one of several islands gets when they are dealt out in turn."""
        machines = None if self.machines is None else self.machines[number::among]
        return Founders(self.genes[number::among], machines, self.options) if number < len(self.genes) else None


class Alternatives(NamedTuple):
    """Operation v may run on machines[first[v]] to machines[first[v + 1] - 1]."""

    first: np.ndarray
    machines: np.ndarray


class Model(ABC, Generic[SolutionT]):
    """What the Evaluator and the GA need of a problem. Times and objectives are in ticks."""

    neighborhoods: ClassVar[tuple[str, ...]]
    options: ClassVar[tuple[Parameter, ...]] = ()  # keywords of the constructor
    repeats_jobs: ClassVar[bool] = False  # a row lists each job once per operation, and is no permutation
    objective_type: ClassVar[type] = np.int64
    backend: Backend
    genes: np.ndarray  # sorted; every row is an arrangement of them
    alternatives: Alternatives | None = None  # if operations have a choice of machines

    @abstractmethod
    def decode(self, rows: Rows, count: int, malformed: Array, collector: tuple) -> None:
        """Hand the schedules of the first `count` rows to a collector. `malformed` is a flag of one int32."""

    @abstractmethod
    def neighborhood(self, row: Row, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """All moves as pairs of numbers, and their objectives."""

    def apply(self, row: Row, move: tuple[int, int], kind: str) -> Row:
        return row._replace(genes=moved(row.genes, *move, kind))

    def decode_neighbors(self, row: Row, moves: np.ndarray, kind: str) -> np.ndarray:
        """The objectives of these moves, where nothing is quicker than to make each neighbor and decode it."""
        backend = self.backend
        objectives: np.ndarray = np.empty(len(moves), self.objective_type)
        size = max(backend.working_bytes // (32 * len(self.genes)), 1)
        for first in range(0, len(moves), size):
            neighbors = [self.apply(row, tuple(move), kind) for move in moves[first : first + size].tolist()]
            genes, machines = zip(*neighbors, strict=True)
            batch = self.without_machines(backend.upload_table(np.array(genes), np.int32))
            if machines[0] is not None:
                batch = batch._replace(machines=backend.upload_table(np.array(machines), np.int32))
            values = backend.empty(len(neighbors), self.objective_type)
            self.collect(batch, len(neighbors), Objective(values))
            objectives[first : first + size] = backend.download(values)
        return objectives

    def scenario_decoder(self, durations: Array) -> Any:
        """What decodes rows under each of these scenarios of durations."""
        raise InputError("scenarios are for a flow shop, or a job shop with the semi-active decoder", "durations")

    def check_machines(self, machines: np.ndarray) -> None:
        """Where there are `alternatives`: raises InputError if a machine cannot do its operation."""
        raise NotImplementedError

    @abstractmethod
    def solution(self, row: Row) -> SolutionT: ...

    @abstractmethod
    def row(self, solution: SolutionT) -> Row:
        """A row near the solution, to start a search from."""

    def collect(self, rows: Rows, count: int, collector: tuple) -> None:
        """Like `decode`, for rows that are known to be sound."""
        self.decode(rows, count, self._ignored_flag, collector)

    def evaluate(self, genes: Array, objectives: Array, count: int) -> None:
        """Fill in the objectives of the first `count` rows, which are sound and have no machines."""
        self.collect(self.without_machines(genes), count, Objective(objectives))

    def without_machines(self, genes: Array) -> Rows:
        return Rows(genes, self.backend.empty((len(genes), 0), np.int32))

    def as_batch(self, row: Row) -> Rows:
        """On the device."""
        genes = self.backend.upload(row.genes[np.newaxis].astype(np.int32))
        if row.machines is None:
            return self.without_machines(genes)
        return Rows(genes, self.backend.upload(row.machines[np.newaxis].astype(np.int32)))

    @cached_property
    def _ignored_flag(self) -> Array:
        return self.backend.zeros(1, np.int32)
