"""`hybrid`, for the makespan around a few downtimes.

An operation that misses its gap by a tick is late by a whole downtime, so walks see no slope toward a tight fit. Here
each downtime becomes a job that may be pushed aside. It is released when the downtime begins, and has a second
operation that lasts from the downtime's end to a target. A makespan of that target then pushes none aside.
"""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.notes import unnoted
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_instances.types.rescaling import rescaled

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.model import Row
from ..._search.stages import Stage, Stages
from ..._search.steps import Step, Steps
from ..._search.stopping import LIMITS, reason_to_stop
from ..._search.walks import walks_parameter
from .attempts import attempt
from .bound import makespan_bound
from .memetic import MEMETIC
from .model import FlexibleModel
from .schedules import Assignment, job_ends_of, operations_in_turn
from .walkers import footprint

_OPERATIONS_PER_DOWNTIME = 4  # at least
_MOST_DOWNTIMES = 500
_FIRST_PART = 0.02
_UNTIL_THE_LAST_PART = 0.95
_FIRST_CUT = 0.02  # of the makespan
_SHARE_OF_AN_ATTEMPT = 0.4
_WALKS = walks_parameter(footprint)


def _downtimes(shop: FlexibleJobShop, until: int) -> list[tuple[int, int, int]]:
    """Each one's machine, beginning and end, cut to what lies between `now` and then."""
    calendar = shop.calendar
    if calendar is None:
        return []
    spans = ((machine, *span) for machine, each in enumerate(calendar.machines) for span in each.until(until))
    return [(machine, max(begin, calendar.now), min(end, until)) for machine, begin, end in spans if end > calendar.now]


def has_few_downtimes(shop: FlexibleJobShop) -> bool:
    most = min(shop.first[-1] // _OPERATIONS_PER_DOWNTIME, _MOST_DOWNTIMES)
    return bool(shop.calendar) and 0 < len(_downtimes(shop, 2 * makespan_bound(shop))) <= most


def _with_yielding_downtime(shop: FlexibleJobShop, target: int) -> FlexibleJobShop:
    """In ticks. The further jobs come last, and each has a machine of its own for its second operation."""
    whole = rescaled(shop.to_dict(), shop.time_scale, Decimal())
    data: dict[str, Any] = {key: whole[key] for key in ("jobs", "wait") if key in whole}
    downtimes = _downtimes(shop, target)
    count = len(downtimes)
    data["jobs"] += [
        [(machine, end - begin), (spare, target - end)]
        for spare, (machine, begin, end) in enumerate(downtimes, shop.machine_count)
    ]
    data["release"] = [*shop.release.tolist(), *(begin for _, begin, _ in downtimes)]
    if "wait" in data:
        data["wait"] += [[0, 0]] * count
    if calendar := shop.calendar:
        data["now"] = calendar.now
        past = shop.per_job(list(zip(calendar.past_machine.tolist(), calendar.past_start.tolist(), strict=True)))
        data["started"] = [[pair for pair in job if pair[1] >= 0] for job in past] + [[]] * count
    if shop.setup is not None:  # after a downtime, the longest set-up is allowed for
        tables = np.concatenate([shop.setup, shop.setup.max(axis=1, keepdims=True)], axis=1)
        data["setup"] = np.pad(tables, ((0, count), (0, 0), (0, 1)))
        data["family"] = [*shop.family.tolist(), *[shop.setup.shape[1]] * count]
    with unnoted():
        return FlexibleJobShop(**data)


def _tighten(search: Search, walks: int) -> Steps:
    """Ever lower targets. The step between them is halved whenever one is missed."""
    shop = search.instance
    model = FlexibleModel(shop, search.backend)
    operations = int(shop.first[-1])
    reached = int(search.objective)
    cut = math.ceil(_FIRST_CUT * reached)
    start = None
    while not reason_to_stop(search, LIMITS):
        target = max(min(reached, int(search.objective)) - cut, int(search.lower_bound))
        try:
            yielding = _with_yielding_downtime(shop, target)
        except InputError:  # it is past a limit on size
            return

        def offer(solution: Assignment, yielding: FlexibleJobShop = yielding) -> Step:
            order = operations_in_turn(yielding, solution)
            machines = yielding.machine[solution.choices[:operations]]
            if (shop.machine == machines[shop.operation_of_choice]).sum() < operations:
                return Step()  # an operation is on a machine whose shifts are too short for it
            true = model.solution(Row(model.genes[order[order < operations]], machines))
            return Step(int(job_ends_of(shop, true).max()), lambda: true)

        fits = start is not None and len(start.starts) == yielding.first[-1]
        tried = yield from attempt(MEMETIC, search, yielding, _SHARE_OF_AN_ATTEMPT, start if fits else None, offer)
        start = tried.findings.best
        if tried.objective <= target:
            reached = target
        elif cut == 1 and search.budget.may_stall:
            return
        else:
            cut = math.ceil(cut / 2)
        if reached <= search.lower_bound:
            return


def _run(search: Search, walks: int) -> Steps:
    given = {"walks": walks}
    if search.instance.objective != "makespan" or not _downtimes(search.instance, 2 * int(search.lower_bound)):
        return Stages(search, Stage(MEMETIC, given))
    tightening = Algorithm("tightening", "", _tighten, (_WALKS,))
    return Stages(
        search,
        Stage(MEMETIC, given, until=search.budget.part(_FIRST_PART)),
        Stage(tightening, given, until=search.budget.part(_UNTIL_THE_LAST_PART), from_best=True),
        Stage(MEMETIC, given, from_best=True),
    )


HYBRID = Algorithm(
    "hybrid",
    "for the makespan around a few downtimes: memetic on a shop in which those may be pushed aside",
    _run,
    (_WALKS,),
)
