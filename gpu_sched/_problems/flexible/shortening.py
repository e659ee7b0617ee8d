"""Once no job is late, the rest of the budget goes to shortening the plan with none late."""

from collections.abc import Generator

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.notes import unnoted
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.steps import Step, Steps
from ..._search.stopping import LIMITS, reason_to_stop
from .attempts import attempt
from .schedules import Assignment, job_ends_of, objective_of

_NOTE = "no job need be late, so the search went on to shorten the makespan with none late"
_FIRST_CUT = 0.02  # of the makespan


def _makespan(search: Search) -> int:
    return int(job_ends_of(search.instance, search.best).max())


def shorten(solver: Algorithm, search: Search) -> Steps:
    """First by the makespan's own search, whose plans may happen to be on time. Then by ever earlier due dates."""
    shop = search.instance
    aimed = search.problem.aimed_at("makespan")
    if shop.objective != "tardiness" or search.objective > 0 or aimed is None:
        return
    yield Step(note=_NOTE)
    shortest = yield from _attempt(solver, search, aimed.instance, 0.5)
    if _makespan(search) <= shortest.objective:
        yield from _attempt(solver, search, aimed.instance, 1)
        return
    cut = max(int(_FIRST_CUT * _makespan(search)), 1)
    while cut and not reason_to_stop(search, LIMITS) and (hurried := _all_due_by(shop, _makespan(search) - cut)):
        before = _makespan(search)
        yield from _attempt(solver, search, hurried, 0.3)
        cut = cut if _makespan(search) <= before - cut else cut // 2


def _all_due_by(shop: FlexibleJobShop, deadline: int) -> FlexibleJobShop | None:
    """None if its numbers would not keep their ticks, or would be too large."""
    assert shop.due is not None
    data = shop.to_dict()
    del data["problem"]
    data["due"] = from_ticks(np.where(shop.weight > 0, np.minimum(shop.due, deadline), deadline), shop.time_scale)
    data["weight"] = None
    try:
        with unnoted():
            hurried = FlexibleJobShop(**data)
    except InputError:
        return None
    return hurried if hurried.time_scale == shop.time_scale else None


def _attempt(solver: Algorithm, whole: Search, shop: FlexibleJobShop, share: float) -> Generator[Step, None, Search]:
    def offer(solution: Assignment) -> Step:
        ends = job_ends_of(whole.instance, solution)
        is_better = ends.max() < _makespan(whole) and objective_of(whole.instance, ends.tolist()) == 0
        return Step(0, lambda: solution, wins_ties=True) if is_better else Step()

    return attempt(solver, whole, shop, share, whole.best, offer)
