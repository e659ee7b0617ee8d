"""`Problem`: an instance with its bound, checker, table and chart."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.instance import Instance

from .._output.chart import Canvas
from .._output.text import Json
from .checking import exact
from .model import SolutionT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Schedule: TypeAlias = Json  # as in a result file, in the user's units
InstanceT = TypeVar("InstanceT", bound=Instance)


class Particulars(NamedTuple):
    """What the times of a batch and its named objectives need to know of an instance. Times are in ticks."""

    operations: int
    horizon: float  # no decoded schedule ends later
    length: np.ndarray | None = None  # per operation, unless it differs from row to row
    machine: np.ndarray | None = None  # per operation, unless there is a choice or it holds several
    loads: np.ndarray | None = None  # per machine, unless they differ from row to row
    choice_durations: np.ndarray | None = None  # where there is a choice of machines. Set-ups count only there
    release: np.ndarray | None = None  # per job
    due: np.ndarray | None = None
    weight: np.ndarray | None = None
    weight_scale: int = 1


class Problem(ABC, Generic[InstanceT, SolutionT]):
    """One instance, and all that depends on which problem it belongs to. Nothing here needs a backend."""

    title: ClassVar[str]
    objective_name: str
    model: ClassVar[Any]  # the `Model` class, made from the instance, a backend and its options
    row_search: ClassVar[Any]  # the `RowSearch` that improves its rows
    has_alternatives: ClassVar[bool] = False  # operations have a choice of machines
    checking_seconds: ClassVar[float] = 5e-7  # roughly, per entry of a schedule. The time limit includes them

    def __init__(self, instance: InstanceT) -> None:
        self.instance = instance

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
    def choices(self) -> int:
        """How many things a schedule puts in order: a rough measure of how hard the instance is."""
        return self.instance.job_count

    @property
    def row_length(self) -> int:
        return self.instance.job_count

    @cached_property
    def known_bound(self) -> float:
        """`lower_bound`, worked out once."""
        return self.lower_bound()

    def in_user_units(self, ticks: float) -> float:
        return from_ticks(ticks, self.objective_scale)

    def in_ticks(self, objective: float) -> float:
        """The most ticks that do not exceed `objective`."""
        return math.floor(exact(objective) * self.objective_scale)

    def aimed_at(self, objective: str) -> Problem | None:
        """The problem with the same rows whose local search lowers that named objective, if there is one."""
        return self if objective == self.objective_name else None

    def same_objective(self, first: float, second: float, schedule: Schedule | None = None) -> bool:
        """`schedule` is the checked one whose objective they are meant to be."""
        return first == second

    @property
    @abstractmethod
    def particulars(self) -> Particulars: ...

    @abstractmethod
    def lower_bound(self) -> float:
        """In ticks."""

    @abstractmethod
    def fallback(self) -> SolutionT:
        """Any feasible solution, at once, for a search that is stopped before it has one."""

    @abstractmethod
    def to_schedule(self, solution: SolutionT) -> Schedule: ...

    @abstractmethod
    def from_schedule(self, schedule: Schedule) -> SolutionT:
        """A solution that is no worse than a checked schedule."""

    @abstractmethod
    def check(self, schedule: Schedule) -> float:
        """The objective in the user's units, or a ScheduleError. It shares no code with the kernels."""

    @abstractmethod
    def table(self, schedule: Schedule) -> list[Json]:
        """The schedule as the rows of a CSV file."""

    @abstractmethod
    def from_table(self, table: Table) -> Schedule:
        """The reverse. The schedule has yet to be checked."""

    @abstractmethod
    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure: ...
