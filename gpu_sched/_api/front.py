"""`Front`: the answer of `pareto`."""

from __future__ import annotations

import math
import os
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_sched_instances.errors import InputError, located, shown
from gpu_sched_instances.types.instance import Instance

from .._output.chart import Canvas
from .._output.files import write_file
from .._output.text import Json
from .._problems.registry import problem_of
from .._search.checking import ScheduleError, exact, sized
from .._search.exact_measures import measures_of
from .._search.measures import checked_names
from .._search.parameters import Settings
from .._search.problem import Problem, Schedule
from .front_files import FORMAT, front_bytes, point_rows, read_front
from .result import data_frame
from .result_files import result_suffix

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Front:
    """Verified schedules, of which none is better than another in all objectives.

    `values` is points × objectives, sorted by the first objective, and `schedules` has one per point. The other fields
    are those of a `Result`. A CSV file does not keep them, so they are None in a front that was loaded from one.

    >>> front = gs.pareto(gs.load("ta01"), ["makespan", "flowtime"], iterations=2, population=20)
    >>> front.values.shape[1]
    2
    """

    objectives: list[str]
    values: np.ndarray
    schedules: list[Schedule]
    _instance: Instance
    _: KW_ONLY
    parameters: Settings | None = None
    seed: int | None = None
    budget: dict[str, float | None] | None = None
    backend: str | None = None
    device: str | None = None
    threads: int | None = None
    stopped_by: str | None = None
    iterations: int | None = None
    evaluations: int | None = None
    seconds: float | None = None
    compile_seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    version: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per point, and a column per objective."""
        return data_frame(point_rows(self._stored())).set_index("point")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the points with their schedules as .json, .csv or .xlsx. `load_front` reads all three."""
        write_file(path, front_bytes(self._stored(), problem_of(self._instance), result_suffix(path)))

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Axes | None = None) -> Figure:
        """The points as a matplotlib figure, or on the axes `ax`. With a path, it is also saved as PNG, SVG or PDF."""
        from .._plots.figure import saved
        from .._plots.front import draw_front

        return saved(draw_front(self.objectives, self.values, Canvas(f"{self._instance.name}: Pareto front", ax)), path)

    def _stored(self) -> Json:
        instance = self._instance
        return {
            "front_format": FORMAT,
            "problem": instance.problem,
            "instance": instance.name,
            "fingerprint": instance.fingerprint,
            **{name: getattr(self, name) for name in _account_fields()},
            "objectives": self.objectives,
            "values": self.values.tolist(),
            "schedules": self.schedules,
        }

    def __repr__(self) -> str:
        return f"<Front of {self._instance.name!r}: {len(self)} points in {', '.join(self.objectives)}>"


def _account_fields() -> list[str]:
    return [each.name for each in fields(Front) if each.kw_only]


def load_front(path: str | os.PathLike[str], instance: Instance) -> Front:
    """A front that was saved, with every point verified against the instance. Raises ScheduleError if one is wrong.

    >>> shop = gs.load("ta01")
    >>> gs.pareto(shop, ["makespan", "flowtime"], iterations=2, population=20).save("front.json")
    >>> front = gs.load_front("front.json", shop)
    """
    problem = problem_of(instance)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a front, not {shown(path)}")
    with located(source=os.fspath(path)):
        stored = read_front(path, problem)
        names = checked_names(problem, stored["objectives"])
    if stored.get("fingerprint", instance.fingerprint) != instance.fingerprint:
        raise ScheduleError(f"the front is for other data, named {shown(stored.get('instance'))}")
    values = []
    for point, (claimed, schedule) in enumerate(zip(stored["values"], stored["schedules"], strict=True)):
        try:
            values.append(measures_of(problem, schedule, names))
            check_values(problem, names, sized(claimed, "its values", len(names)), values[-1], schedule)
        except ScheduleError as error:
            raise ScheduleError(f"{os.fspath(path)}: point {point}: {error}") from None
    schedules = [schedule | instance.labels() for schedule in stored["schedules"]]
    account = {name: stored[name] for name in _account_fields() if name in stored}
    return Front(names, np.array(values), schedules, instance, **account)


def check_values(
    problem: Problem, names: list[str], claimed: list[float], true: list[float], schedule: Schedule
) -> None:
    """Only a problem with real times may be off by a rounding."""
    has_real_times = problem.model.objective_type is np.float64
    for name, claim, value in zip(names, claimed, true, strict=True):
        exact(claim)  # which refuses what is no number
        if name == problem.objective_name:
            agrees = problem.same_objective(claim, value, schedule)
        else:
            agrees = math.isclose(claim, value, rel_tol=1e-6 if has_real_times else 1e-15, abs_tol=1e-9)
        if not agrees:
            raise ScheduleError(f"its {name} is given as {claim}, but the schedule's is {value}")
