"""`Result`, and its file."""

from __future__ import annotations

import copy
import json
import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING

from gpu_sched_instances.catalog.catalog import best_known
from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.formats.csv_text import csv_bytes
from gpu_sched_instances.formats.text import decode, parse_json, read_bytes
from gpu_sched_instances.types.instance import Instance

from .._output.files import write_file
from .._output.text import Json, number_text
from .._search.parameters import Settings
from .._search.problem import Problem, Schedule
from .registry import problem_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule of one run, confirmed by the checker. docs/formats.md describes each field."""

    problem: str
    instance: str
    fingerprint: str
    settings: dict[str, float]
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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON or, if the name ends in .csv, its schedule as a table."""
        is_table = Path(path).suffix.lower() == ".csv"
        write_file(path, csv_bytes(self._problem.table(self.schedule)) if is_table else result_bytes(self._stored()))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The schedule as a matplotlib figure, also saved as PNG, SVG or PDF if there is a path."""
        from .._plots.figure import saved

        title = f"{self.instance}: {self._problem.objective_name} {number_text(self.objective)} ({self.algorithm})"
        return saved(self._problem.draw(self.schedule, title), path)

    def plot_convergence(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The best objective over time, likewise."""
        from .._plots.convergence import draw_convergence
        from .._plots.figure import saved

        return saved(draw_convergence(self._stored(), self._problem.objective_name, best_known(self._instance)), path)

    def _stored(self) -> Json:
        return {"format": FORMAT} | {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_instance"}

    def __repr__(self) -> str:
        return f"<Result {self.instance!r} by {self.algorithm}: {self.objective} ({self.status})>"


def result_bytes(stored: Json) -> bytes:
    """JSON with a line per key."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in stored.items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_result(path: str | os.PathLike[str]) -> Json:
    stored = parse_json(decode(read_bytes(path)), exact=False)
    if not isinstance(stored, dict):
        raise InputError(f"expected a result, which is a JSON object, not {shown(stored)}")
    if stored.get("format", FORMAT) != FORMAT:
        raise InputError(f"the result has format {shown(stored['format'])}, and this version reads format {FORMAT}")
    return stored
