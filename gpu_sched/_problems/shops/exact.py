"""`exact`: the problem's default solver, and then OR-Tools CP-SAT with that schedule as its hint and cut-off."""

import functools
import importlib.util
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_instances.types.shop import RoutedShop

from ..._search.algorithm import Algorithm, Prover
from ..._search.budget import DEFAULT_SECONDS, Budget, Search
from ..._search.helper import consult, start_helper
from ..._search.parameters import Parameter, Settings
from ..._search.steps import Step, Steps
from .activities import Activities, activities_of

_HELPER = f"{__package__}.cp_sat"
_MOST_ACTIVITIES = 50_000
_PART_BEFORE_PROVING = 0.2
_SECONDS_FOR_A_TOY = 0.7


class Request(NamedTuple):
    activities: Activities
    job_first: np.ndarray  # job j has operations job_first[j] to job_first[j + 1] - 1
    may_wait: bool
    starts: np.ndarray  # of the best schedule so far
    lower_bound: int
    seconds: float
    threads: int
    seed: int


def is_installed() -> bool:
    return importlib.util.find_spec("ortools") is not None


def _prove(search: Search, seconds: float) -> Steps:
    instance, threads = search.instance, search.backend.threads
    activities, may_wait = activities_of(instance), instance.problem != "nowait"
    known = search.best, int(search.lower_bound)
    request = Request(activities, instance.first, may_wait, *known, seconds, threads, search.key % 2**31)
    search.notes.append("CP-SAT ran on the CPU")
    for news in consult(_HELPER, request):
        if (starts := news.solution) is not None:
            yield Step(int((starts + activities.operation_length).max()), starts.copy)
        yield Step(lower_bound=int(news.bound))


def _run(heuristic: Algorithm, search: Search, head_start: float) -> Steps:
    """CP-SAT's whole run counts as the last iteration."""
    start_helper(_HELPER)
    budget = search.budget
    first_part = Budget(head_start, None if budget.iterations is None else budget.iterations - 1, None, may_stall=True)
    yield from heuristic.as_stage(search, first_part, search.best)
    yield from _prove(search, DEFAULT_SECONDS if budget.seconds is None else math.inf)
    yield Step(iterations=1)


def _head_start(search: Search) -> float:
    return min(_PART_BEFORE_PROVING * (search.budget.seconds or math.inf), DEFAULT_SECONDS)


def _refuse(instance: RoutedShop | MultiMachineShop, given: Settings) -> None:
    if not is_installed():
        raise InputError("exact needs OR-Tools; install gpu-sched with the extra exact, as in: pip install '.[exact]'")
    if len(instance.machine) > _MOST_ACTIVITIES:
        raise InputError(f"exact is limited to {_MOST_ACTIVITIES:,} operations; use the default algorithm")


def with_exact(default: Algorithm) -> tuple[Algorithm, Algorithm]:
    """The default solver, which now also proves a toy optimal if it can, and `exact`."""
    prover = Prover(
        is_installed, functools.partial(start_helper, _HELPER), lambda search: _prove(search, _SECONDS_FOR_A_TOY)
    )
    text = "seconds for the default solver at most; by default a fifth of the time limit, up to 10"
    return replace(default, prover=prover), Algorithm(
        "exact",
        "the default solver, and then OR-Tools CP-SAT on the CPU, which can prove a schedule optimal",
        functools.partial(_run, default),
        (Parameter("head_start", float, _head_start, text),),
        refuse=_refuse,
    )
