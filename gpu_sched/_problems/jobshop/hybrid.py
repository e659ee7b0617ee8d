"""`hybrid`, for large shops. Tabu walks meet the bound of many at once, and annealing is far better on the rest."""

import math

from ..._search.algorithm import Algorithm
from ..._search.budget import Budget, Search
from ..._search.steps import Steps
from .anneal import ANNEAL, STRETCHES, TRIES
from .memetic import MEMETIC
from .tabu import WALKS

_FIRST_PART = 0.05
_ANNEALING_PART = 0.85


def _part(budget: Budget, share: float) -> Budget:
    seconds = None if budget.seconds is None else share * budget.seconds
    return Budget(seconds, None if budget.iterations is None else math.ceil(share * budget.iterations), None)


def _run(search: Search, walks: int, stretches: int, tries: int) -> Steps:
    """The parameters are those whose defaults follow the hardware, so that a run can be repeated on any."""
    budget = search.budget
    users_start = search.start
    yield from MEMETIC.as_stage(search, _part(budget, _FIRST_PART), users_start, walks=walks)
    # Annealing does better from its own start, and hot, than from what tabu walks have made.
    yield from ANNEAL.as_stage(search, _part(budget, _ANNEALING_PART), users_start, stretches=stretches, tries=tries)
    seconds = None if budget.seconds is None else max(search.seconds_left, 0)
    rest = Budget(seconds, None if budget.iterations is None else search.iterations_left(), None)
    yield from MEMETIC.as_stage(search, rest, search.best, walks=walks)
    search.checkpoint()  # so that the result names the time as what ended it


HYBRID = Algorithm(
    "hybrid",
    "for large shops: memetic briefly, then anneal, and memetic from the best schedule",
    _run,
    (WALKS, STRETCHES, TRIES),
)
