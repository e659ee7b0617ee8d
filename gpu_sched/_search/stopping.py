"""The rules that end a search."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from .context import Search
from .problem import Problem

_TOY_SIZE = 36  # operations, as in a 6×6 shop
_TOY_PATIENCE = 0.25  # seconds without a gain after which the search of such a toy has stalled


class Stop(Exception):
    """Unwinds a search from wherever it is. The argument is the reason."""


class Rule(NamedTuple):
    reason: str  # as a result's `stopped_by` has it
    holds: Callable[[Search], bool]


def patience(problem: Problem) -> float:
    """Seconds without a gain after which a search has stalled. From about 90 operations that is more than 10."""
    return _TOY_PATIENCE * max(1, problem.choices / _TOY_SIZE) ** 4


def _has_stalled(search: Search) -> bool:
    if not search.budget.may_stall or search.iterations == 0:
        return False
    history = search.findings.history
    last_gain = history[-1]["seconds"] if history else math.inf
    return search.seconds - last_gain > max(patience(search.problem), last_gain - search.began.seconds)


# A front has more points to find than the one that is best in the problem's own objective.
AT_BOUND = Rule("bound", lambda search: search.findings.is_optimal and search.findings.front is None)
AT_TARGET = Rule("target", lambda search: search.objective <= search.target)
OUT_OF_ITERATIONS = Rule("iterations", lambda search: search.iterations_left() <= 0)
STALLED = Rule("stalled", _has_stalled)
OUT_OF_TIME = Rule("time", lambda search: search.seconds_left <= 0)

GOALS = (AT_BOUND, AT_TARGET)
LIMITS = (OUT_OF_ITERATIONS, STALLED, OUT_OF_TIME)


def reason_to_stop(search: Search, rules: Iterable[Rule]) -> str | None:
    """That of the first rule that holds."""
    return next((rule.reason for rule in rules if rule.holds(search)), None)
