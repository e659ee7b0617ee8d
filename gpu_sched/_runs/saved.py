"""A run between two steps, as plain data: its findings as JSON, and the state of each island as arrays.

A run without islands is saved as one island, so it can go on in one process or on a cluster.
"""

import math

import numpy as np

from .._output.text import Json
from .._search.context import Search
from .._search.state import Parts, Snapshot, Under, json_array, json_of, prefixed
from .._search.steps import Points, Stepper
from .loop import Loop

_COUNTS = "counts"
_STATE = "state."


class StateLost(Exception):
    """An island's state cannot be had: a step was cut short, or its worker is gone."""


def island_prefix(number: int) -> str:
    return f"island.{number}."


def _ticks(objective: float) -> float | None:
    """As JSON can hold it."""
    return None if objective == math.inf else np.asarray(objective).item()


def findings_as_json(search: Search) -> Json:
    findings = search.findings
    best = findings.best
    return {
        "schedule": None if best is None else search.problem.to_schedule(best),
        "ticks": _ticks(findings.objective),
        "bound": _ticks(findings.lower_bound),
        "iterations": findings.iterations,
        "evaluations": findings.evaluations,
        "seconds": search.seconds,
        "history": findings.history,
        "notes": findings.notes,
        "front": None if findings.front is None else [table.tolist() for table in findings.front],
    }


def take_over_findings(search: Search, saved: Json) -> None:
    """The reverse of `findings_as_json`, for a search that has yet to begin."""
    findings = search.findings
    if saved["schedule"] is not None:
        findings.keep(search.problem.from_schedule(saved["schedule"]), saved["ticks"])
    findings.lower_bound = max(findings.lower_bound, saved["bound"])
    findings.iterations = saved["iterations"]
    findings.evaluations = saved["evaluations"]
    findings.history = saved["history"]
    findings.notes = saved["notes"]
    if saved.get("front") and saved["front"][0]:
        findings.front = Points._make(map(np.array, saved["front"]))
    search.clock.move_on(saved["seconds"])


def island_parts(loop: Loop) -> Parts:
    if loop.steps is None or not loop.can_be_saved:
        raise StateLost
    search = loop.search
    counts = {
        "ticks": _ticks(search.objective),
        "iterations": search.iterations,
        "evaluations": search.findings.evaluations,
        "backend": search.backend.name,
    }
    yield _COUNTS, json_array(counts)
    yield from prefixed(_STATE, loop.steps.parts(search.backend))


def island_counts(snapshot: Snapshot) -> Json:
    """An island's own `ticks`, `iterations` and `evaluations`, and the `backend` that it ran on."""
    return dict(json_of(snapshot[_COUNTS]))


def restore_island(search: Search, steps: Stepper, snapshot: Snapshot) -> None:
    steps.restore(search.backend, Under(snapshot, _STATE))
    if island_counts(snapshot)["backend"] != search.backend.name:
        steps.adapt()
