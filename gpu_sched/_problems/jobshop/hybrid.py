"""`hybrid`, for large shops. Tabu walks meet the bound of many at once, and annealing is far better on the rest."""

import math

from ..._search.algorithm import Algorithm
from ..._search.budget import Budget
from ..._search.context import Search
from ..._search.stages import Stage, Stages
from ..._search.steps import Steps
from .anneal import ANNEAL, STRETCHES, TRIES
from .memetic import MEMETIC
from .tabu import WALKS

_FIRST_PART = 0.05
_UNTIL_THE_LAST_PART = 0.9


def _part(budget: Budget, share: float) -> Budget:
    seconds = None if budget.seconds is None else share * budget.seconds
    return Budget(seconds, None if budget.iterations is None else math.ceil(share * budget.iterations))


def _run(search: Search, walks: int, stretches: int, tries: int) -> Steps:
    """The parameters are those whose defaults follow the hardware, so that a run can be repeated on any."""
    first = Stage(MEMETIC, {"walks": walks}, until=_part(search.budget, _FIRST_PART))
    # Annealing does better from its own start, and hot, than from what tabu walks have made.
    second = Stage(ANNEAL, {"stretches": stretches, "tries": tries}, until=_part(search.budget, _UNTIL_THE_LAST_PART))
    return Stages(search, first, second, Stage(MEMETIC, {"walks": walks}, from_best=True))


HYBRID = Algorithm(
    "hybrid",
    "for large shops: memetic briefly, then anneal, and memetic from the best schedule",
    _run,
    (WALKS, STRETCHES, TRIES),
)
