"""What an algorithm needs in order to run as islands."""

import math
from abc import abstractmethod
from typing import NamedTuple, TypeAlias

import numpy as np

from .context import Search
from .parameters import Parameter
from .steps import Stepper

Migrants: TypeAlias = dict[str, np.ndarray]
MOST_ISLANDS = 10_000


class Island(Stepper):
    @property
    @abstractmethod
    def is_between_generations(self) -> bool:
        """Such a moment does not depend on where the work was cut into steps."""

    @abstractmethod
    def emigrants(self, count: int) -> Migrants:
        """Its best members, or nothing while it has too few."""

    @abstractmethod
    def take_in(self, migrants: Migrants) -> None:
        """Members of another island, which compete with its own."""


class Migration(NamedTuple):
    in_step: bool  # an iteration is a generation of all islands. Otherwise the iterations are shared out

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (
            Parameter(
                "islands",
                int,
                1,
                "populations, each with all other parameters; on a cluster, by default one per worker",
                1,
                MOST_ISLANDS,
            ),
            Parameter(
                "rounds",
                int,
                self._rounds,
                "after each, every island sends members to the next; by default by the budget",
                1,
            ),
            Parameter("migrants", int, 2, "members that an island sends in one round", 0, 10_000),
        )

    def _rounds(self, search: Search) -> int:
        """A round should last much longer than its messages take."""
        iterations = search.budget.iterations
        seconds = search.budget.seconds or 0
        if iterations is not None:
            return min(max(iterations // 10, 1), 1000) if self.in_step else 12
        return max(min(math.ceil(seconds), 20), math.ceil(seconds / 60), 1)
