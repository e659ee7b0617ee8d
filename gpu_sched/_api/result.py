"""`Result`."""

from __future__ import annotations

import copy
import os
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from gpu_sched_instances.catalog.catalog import best_known
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.formats.csv_text import csv_bytes
from gpu_sched_instances.types.instance import Instance

from .._output.chart import Canvas
from .._output.files import write_file
from .._output.text import Json, number_text
from .._problems.registry import problem_of
from .._search.dated_tables import with_dates
from .._search.parameters import Settings
from .._search.problem import Problem, Schedule
from .._search.schedule_table import with_numbers
from .result_files import FORMAT, result_bytes, result_suffix, result_workbook

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule of one run, confirmed by the checker. docs/formats.md describes each field.

    >>> result = gs.solve(gs.load("ta01"), "tabu", iterations=100)
    >>> result.save("result.xlsx")
    >>> figure = result.plot("gantt.png")
    """

    problem: str
    instance: str
    fingerprint: str
    settings: dict[str, float | str]
    algorithm: str
    parameters: Settings
    seed: int
    budget: dict[str, float | None]
    backend: str
    device: str
    threads: int
    objective: float
    lower_bound: float
    status: str
    stopped_by: str
    iterations: int
    evaluations: int
    seconds: float
    compile_seconds: float
    history: list[dict[str, float]]
    notes: list[str]
    version: str
    schedule: Schedule
    _instance: Instance = field(compare=False)

    @property
    def _problem(self) -> Problem:
        return problem_of(self._instance)

    def to_dict(self) -> Json:
        """The contents of the result file."""
        return copy.deepcopy(self._stored())

    def to_frame(self) -> Any:
        """The schedule as a pandas DataFrame, with the columns of its CSV file."""
        return data_frame(self._rows())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as .json or .xlsx, or its schedule as .csv."""
        if (suffix := result_suffix(path)) == ".json":
            write_file(path, result_bytes(self._stored()))
        else:
            rows = with_numbers(self._rows(), self._instance)
            write_file(path, csv_bytes(rows) if suffix == ".csv" else result_workbook(self._stored(), rows))

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Axes | None = None) -> Figure:
        """The schedule as a matplotlib figure, or on the axes `ax`.

        With a path, it is also saved as PNG, SVG or PDF.
        """
        from .._plots.figure import saved

        title = f"{self.instance}: {self._problem.objective_name} {number_text(self.objective)} ({self.algorithm})"
        return saved(self._problem.draw(self.schedule, Canvas(title, ax)), path)

    def plot_convergence(self, path: str | os.PathLike[str] | None = None, ax: Axes | None = None) -> Figure:
        """The best objective over time, likewise."""
        from .._plots.convergence import draw_convergence
        from .._plots.figure import saved

        canvas = Canvas(f"{self.instance}: {self.algorithm} on {self.backend}", ax)
        return saved(
            draw_convergence(self._stored(), self._problem.objective_name, best_known(self._instance), canvas), path
        )

    def _rows(self) -> list[Json]:
        return with_dates(self._problem.table(self.schedule), self._instance.dating)

    def _stored(self) -> Json:
        return {"format": FORMAT} | {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_instance"}

    def __repr__(self) -> str:
        verdict = self.status + ", interrupted" * (self.stopped_by == "interrupt")
        return f"<Result {self.instance!r} by {self.algorithm}: {self.objective} ({verdict})>"


def data_frame(rows: list[Json]) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame needs pandas: pip install pandas") from None
    return pandas.DataFrame(rows)
