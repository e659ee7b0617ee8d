"""`Model`: an instance laid out on a backend."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, TypeAlias

import numpy as np

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array

from .moves import moved
from .parameters import Parameter

Solution: TypeAlias = Any  # a problem's compact form of a schedule: host arrays, in ticks


class Model(ABC):
    """An instance laid out on a backend: what the Evaluator and the GA need of a problem. Objectives are in ticks."""

    neighborhoods: ClassVar[tuple[str, ...]]
    options: ClassVar[tuple[Parameter, ...]] = ()  # keywords of the constructor
    objective_type: ClassVar[type] = np.int64
    backend: Backend
    genes: np.ndarray  # sorted; every row is an arrangement of them

    def traits(self) -> tuple[np.ndarray, np.ndarray]:
        """What the GA's rows hold after the genes: where each trait's values begin, and the values."""
        return np.zeros(1, int), np.zeros(1, int)

    @abstractmethod
    def evaluate(self, rows: Array, objectives: Array, count: int) -> None:
        """Fill in the first `count` objectives, with MALFORMED for a malformed row. The arrays are on the device."""

    @abstractmethod
    def neighborhood(self, row: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """All moves as pairs of positions in the row, and their objectives."""

    def apply(self, row: np.ndarray, source: int, target: int, kind: str) -> np.ndarray:
        return moved(row, source, target, kind)

    @abstractmethod
    def solution(self, row: np.ndarray) -> Solution: ...

    @abstractmethod
    def row(self, solution: Solution) -> np.ndarray:
        """A row near the solution, to start a search from."""


class TwoVectorModel(Model):
    """A row may go on with a machine for each operation. Without them, the decoder chooses."""

    @abstractmethod
    def evaluate_on(self, rows: Array, machines: Array, objectives: Array) -> None:
        """Like `evaluate`, with the machines in a table of their own."""

    @abstractmethod
    def check_machines(self, machines: np.ndarray) -> None:
        """Raises InputError if one cannot do its operation."""

    @abstractmethod
    def with_machine(self, row: np.ndarray, operation: int, machine: int) -> np.ndarray:
        """The row's machines, with one changed."""
