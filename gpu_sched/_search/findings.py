"""What a run has found so far: its best solution with the history of that, its bound and its counts."""

import functools
import math
from collections.abc import Callable
from typing import Any, Generic

from .model import SolutionT
from .problem import Problem
from .steps import Points, Step


class Findings(Generic[SolutionT]):
    """The objective and the bound are in ticks, and the history is in the user's units."""

    def __init__(self, problem: Problem[Any, SolutionT]) -> None:
        self._problem = problem
        self._fetch_best: Callable[[], Any] = lambda: None
        self._has_fetched = False
        self.objective: float = math.inf
        self.lower_bound = problem.known_bound
        self.iterations = 0
        self.evaluations = 0
        self.history: list[dict[str, float]] = []
        self.notes: list[str] = []
        self.front: Points | None = None  # if the run is a search for one

    @property
    def best(self) -> SolutionT:
        """None until the first schedule."""
        return self._fetch_best()

    @property
    def is_optimal(self) -> bool:
        return self.objective <= self.lower_bound or self._problem.same_objective(self.objective, self.lower_bound)

    @property
    def front_size(self) -> int:
        return 0 if self.front is None else len(self.front.values)

    def keep(self, solution: SolutionT | None, objective: float) -> None:
        """Make this the best, with no entry in the history."""
        self._fetch_best = lambda: solution
        self.objective = objective

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def take(self, step: Step, seconds: float) -> bool:
        """Count a step that ended at that time. True if it found a better objective."""
        self.iterations += step.iterations
        self.evaluations += step.evaluations
        self.lower_bound = max(self.lower_bound, step.lower_bound)
        self.front = step.front or self.front
        if step.note:
            self.note(step.note)
        if step.solution is None or step.objective > self.objective:
            return False
        if step.objective == self.objective:
            if step.wins_ties:
                self.keep(step.solution(), step.objective)
            return False
        fetch = functools.cache(step.solution)
        # The first fetch is made even if it could wait, since it compiles what the last one will need.
        if not step.can_wait or not self._has_fetched:
            fetch()
            self._has_fetched = step.can_wait
        self._fetch_best = fetch
        self.objective = step.objective
        objective = self._problem.in_user_units(step.objective)
        self.history.append({"seconds": round(seconds, 4), "iterations": self.iterations, "objective": objective})
        return True
