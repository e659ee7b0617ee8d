"""The seams. A problem is a `Problem`, a `Model` and some `Algorithm`s, and one line in `_registry`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from gpu_sched_instances.errors import unknown
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.backend import Backend
from gpu_sched_kernels.language import Array

from .checking import exact
from .moves import moved
from .parameters import Parameter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .budget import Budget, Search

Schedule: TypeAlias = dict[str, Any]  # as in a result file, in the user's units
Solution: TypeAlias = Any  # a problem's compact form of a schedule: host arrays, in ticks
InstanceT = TypeVar("InstanceT", bound=Instance)


class Step(NamedTuple):
    """What a search reports after a bounded amount of work. Values are in ticks."""

    objective: float = math.inf
    solution: Callable[[], Solution] | None = None  # called at once, and only if the objective is a new best
    iterations: int = 0
    evaluations: int = 0
    lower_bound: float = 0
    can_wait: bool = False  # `solution` stays valid, so it is called only when the schedule is needed


Steps: TypeAlias = Generator[Step, None, None]


def as_rows(**columns: list[Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class Request(NamedTuple):
    """What is known of a run before its backend is chosen."""

    problem: Problem[Any]
    budget: Budget
    given: dict[str, Any]  # the parameters that the user set
    threads: int  # that the CPU would use


@dataclass(frozen=True)
class Algorithm:
    name: str
    summary: str
    run: Callable[..., Steps]  # takes the `Search` and the parameters as keywords
    parameters: tuple[Parameter, ...] = ()
    ends_itself: bool = False  # by its paper's rule, or because it is a construction
    refuse: Callable[[Any, dict[str, Any]], None] = lambda instance, given: None  # raises if it cannot take these
    suits_gpu: Callable[[Request], bool] = lambda request: False  # whether `auto` expects a GPU to beat the CPU

    def complete(self, given: dict[str, Any], search: Search) -> dict[str, Any]:
        """Fill `search.parameters` in order, so that a default may depend on the parameters before it."""
        for parameter in self.parameters:
            value = given.get(parameter.name, parameter.default)
            search.parameters[parameter.name] = value(search) if callable(value) else value
        return search.parameters


class Model(ABC):
    """An instance laid out on a backend: what the Evaluator and the GA need of a problem. Objectives are in ticks."""

    neighborhoods: ClassVar[tuple[str, ...]]
    options: ClassVar[tuple[Parameter, ...]] = ()  # keywords of the constructor
    objective_type: ClassVar[type] = np.int64
    backend: Backend
    genes: np.ndarray  # sorted; every row is an arrangement of them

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


class Problem(ABC, Generic[InstanceT]):
    """One instance, and all that depends on which problem it belongs to. Nothing here needs a backend."""

    title: ClassVar[str]
    objective_name: ClassVar[str]
    model: ClassVar[Any]  # the `Model` class, made from the instance, a backend and its options
    algorithms: ClassVar[tuple[Algorithm, ...]]  # the default first

    def __init__(self, instance: InstanceT) -> None:
        self.instance = instance

    @classmethod
    def algorithm(cls, name: str | None) -> Algorithm:
        for algorithm in cls.algorithms:
            if name is None or name == algorithm.name:
                return algorithm
        raise unknown("algorithm", name, [algorithm.name for algorithm in cls.algorithms])

    @property
    def objective_scale(self) -> int:
        """Ticks per unit of the objective."""
        return self.instance.time_scale

    @property
    def cpu_only_reason(self) -> str | None:
        """Why this instance cannot use a GPU."""
        return None

    @property
    def schedule_size(self) -> int:
        return self.instance.job_count * self.instance.machine_count

    @property
    def row_length(self) -> int:
        return self.instance.job_count

    def in_user_units(self, ticks: float) -> Any:
        return from_ticks(ticks, self.objective_scale)

    def in_ticks(self, objective: Any) -> float:
        """The most ticks that do not exceed `objective`."""
        return math.floor(exact(objective) * self.objective_scale)

    def same_objective(self, first: float, second: float) -> bool:
        return first == second

    @abstractmethod
    def lower_bound(self) -> float:
        """In ticks."""

    @abstractmethod
    def fallback(self) -> Solution:
        """Any feasible solution, at once, for a search that is stopped before it has one."""

    @abstractmethod
    def to_schedule(self, solution: Solution) -> Schedule: ...

    @abstractmethod
    def from_schedule(self, schedule: Schedule) -> Solution:
        """A solution that is no worse than a checked schedule."""

    @abstractmethod
    def check(self, schedule: Schedule) -> Any:
        """The objective in the user's units, or a ScheduleError. It shares no code with the kernels."""

    @abstractmethod
    def table(self, schedule: Schedule) -> list[dict[str, Any]]:
        """The schedule as the rows of a CSV file."""

    @abstractmethod
    def draw(self, schedule: Schedule, title: str) -> Figure: ...
