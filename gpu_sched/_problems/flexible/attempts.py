"""A search on another shop than the user's, within the budget of the user's own."""

from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.algorithm import Algorithm
from ..._search.budget import Budget, Moment
from ..._search.context import Search
from ..._search.findings import Findings
from ..._search.steps import Step
from ..._search.stopping import GOALS, LIMITS, reason_to_stop
from .schedules import Assignment


def attempt(
    solver: Algorithm,
    whole: Search,
    shop: FlexibleJobShop,
    share: float,
    start: Assignment | None,
    offer: Callable[[Assignment], Step],
) -> Generator[Step, None, Search]:
    """For a share of the budget that is left. `offer` says what each new best is worth to the whole search."""
    problem = type(whole.problem)(shop)
    seconds = None if whole.budget.seconds is None else share * max(whole.seconds_left, 0)
    iterations = None if whole.budget.iterations is None else int(np.ceil(share * whole.iterations_left()))
    search = replace(
        whole,
        problem=problem,
        findings=Findings(problem),
        budget=Budget(seconds, iterations, may_stall=iterations is None),
        deadline=whole.deadline if seconds is None else whole.seconds + seconds,
        began=Moment(whole.seconds, 0),
        start=start,
        founders=None,
    )
    steps = solver.begin(replace(search, parameters=solver.complete({"walks": whole.parameters["walks"]}, search)))
    while not reason_to_stop(search, (*GOALS, *LIMITS)):
        step = next(steps)
        found = offer(search.best) if search.findings.take(step, search.seconds) else Step()
        yield found._replace(iterations=step.iterations, evaluations=step.evaluations)
    return search
