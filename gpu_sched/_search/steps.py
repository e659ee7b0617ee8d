"""How an algorithm works: in short steps, each of which reports what it found."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .state import Stateful


class Points(NamedTuple):
    """A Pareto front on the host: rows of which none is better than another in all objectives."""

    genes: np.ndarray
    machines: np.ndarray  # with no columns, unless operations have a choice
    values: np.ndarray  # points × objectives, in ticks


class Step(NamedTuple):
    """What an algorithm reports after a bounded amount of work. Values are in ticks."""

    objective: float = math.inf
    solution: Callable[[], Any] | None = None  # called at once, and only if the objective is a new best
    iterations: int = 0
    evaluations: int = 0
    lower_bound: float = 0
    can_wait: bool = False  # `solution` stays valid, so it is called only when the schedule is needed
    wins_ties: bool = False  # `solution` also replaces a best one with the same objective
    note: str = ""  # for the result
    front: Points | None = None  # all that a search for one has so far


Steps: TypeAlias = Iterator[Step]  # a `Stepper`, or for a short or a paper's search, a generator


class Stepper(Stateful, ABC):
    """An algorithm at work, whose state can be saved between two steps."""

    @abstractmethod
    def step(self) -> Step | None:
        """Do a bounded amount of work. None once the algorithm has ended by its own rule."""

    @property
    def can_be_saved(self) -> bool:
        return True

    @property
    def survives_a_cut(self) -> bool:
        """True if a step changes the state only at its very end, so that one which is cut short does no harm."""
        return False

    @property
    def may_end_here(self) -> bool:
        """False where the outcome would depend on the clock if a goal or a count of iterations ended the run."""
        return True

    @property
    def innermost(self) -> "Stepper":
        """The one that does the work now, if this one has stages."""
        return self

    def close(self) -> None:
        """End what is still going on, such as another library's solve."""

    def __iter__(self) -> Steps:
        return self

    def __next__(self) -> Step:
        step = self.step()
        if step is None:
            raise StopIteration
        return step


class Script(Stepper):
    """A generator of steps. Its state is in its local variables, so a saved run goes on from its best schedule."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps

    def step(self) -> Step | None:
        return next(self._steps, None)

    @property
    def can_be_saved(self) -> bool:
        return False

    def close(self) -> None:
        if isinstance(self._steps, Generator):
            self._steps.close()


class Sequel(Script):
    """It goes on although the run has met its bound, and ends by itself."""

    @property
    def may_end_here(self) -> bool:
        return False
