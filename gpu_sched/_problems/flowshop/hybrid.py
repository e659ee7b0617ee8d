"""`hybrid`: beam searches, and then iterated greedy from their best order."""

import math
from typing import Any

import numpy as np

from gpu_sched_instances.flow_orders import johnson, makespan

from ..._search.algorithm import Algorithm, Request
from ..._search.budget import Budget
from ..._search.context import Search
from ..._search.parameters import Parameter
from ..._search.stages import Stage, Stages
from ..._search.steps import Step, Steps
from .beam import BEAM
from .greedy import GREEDY, NEH

_FEW_MACHINES = 25  # with more, the bound says too little to guide a beam
_MOST_FOR_NEH = 50_000_000  # jobs² × machines; beyond that, a narrow beam is quicker


def _beam_share(search: Search) -> float:
    """The more jobs, the further greedy walks fall behind."""
    shop = search.instance
    if shop.adds_up:
        return float(np.interp(shop.job_count, [20, 50, 100], [0.5, 0.7, 0.95]))
    if shop.machine_count <= _FEW_MACHINES:
        return float(np.interp(shop.job_count, [50, 100, 500], [0.2, 0.6, 0.8]))
    return float(np.interp(shop.job_count, [100, 200, 400], [0.02, 0.4, 0.9]))


def _first_order(search: Search) -> Steps:
    shop = search.instance
    if shop.machine_count <= 2 and not shop.adds_up:
        order = johnson(shop.duration)
        yield Step(int(makespan(shop.duration, order)), lambda: order)
    elif not shop.adds_up and shop.job_count * shop.duration.size <= _MOST_FOR_NEH:
        yield from NEH.run(search)


def _beam_budget(search: Search, share: float) -> Budget:
    """A budget of iterations gives the beam as many passes as cost about its share of them as greedy iterations."""
    iterations = search.budget.iterations
    if iterations is None:
        return Budget(None if search.budget.seconds is None else share * search.budget.seconds)
    width = 1 + 8 * share * iterations / search.instance.job_count
    return Budget(iterations=min(math.ceil(iterations * share), 2 + 2 * int(math.log(width, 4))))


def _run(search: Search, beam_share: float, **parameters: Any) -> Steps:
    of_beam, of_greedy = ({each.name: parameters[each.name] for each in part.parameters} for part in (BEAM, GREEDY))
    return Stages(
        search,
        Stage(Algorithm("first order", "", _first_order)),
        Stage(BEAM, of_beam, until=_beam_budget(search, beam_share)),
        Stage(GREEDY, of_greedy, from_best=search.founders is None),
    )


def _suits_gpu(request: Request) -> bool:
    return BEAM.suits_gpu(request) or GREEDY.suits_gpu(request)


HYBRID = Algorithm(
    "hybrid",
    "neh, beam, and then greedy; an iteration is one of beam or of greedy",
    _run,
    (
        Parameter("beam_share", float, _beam_share, "of the budget; by default it grows with the jobs", most=1),
        *BEAM.parameters,
        *GREEDY.parameters,
    ),
    suits_gpu=_suits_gpu,
    may_stall=True,
)
