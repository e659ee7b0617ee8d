"""`hybrid`, for large shops. Tabu walks meet the bound of many at once, and annealing is far better on the rest."""

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.stages import Stage, Stages
from ..._search.steps import Steps
from .anneal import ANNEAL, STRETCHES, TRIES
from .memetic import MEMETIC
from .tabu import WALKS

_FIRST_PART = 0.05
_UNTIL_THE_LAST_PART = 0.9


def _run(search: Search, walks: int, stretches: int, tries: int) -> Steps:
    """The parameters are those whose defaults follow the hardware, so that a run can be repeated on any."""
    first = Stage(MEMETIC, {"walks": walks}, until=search.budget.part(_FIRST_PART))
    # Annealing does better from its own start, and hot, than from what tabu walks have made.
    second = Stage(ANNEAL, {"stretches": stretches, "tries": tries}, until=search.budget.part(_UNTIL_THE_LAST_PART))
    return Stages(search, first, second, Stage(MEMETIC, {"walks": walks}, from_best=True))


HYBRID = Algorithm(
    "hybrid",
    "for large shops: memetic briefly, then anneal, and memetic from the best schedule",
    _run,
    (WALKS, STRETCHES, TRIES),
)
