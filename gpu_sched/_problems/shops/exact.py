"""`exact`: the problem's default solver, and then OR-Tools CP-SAT with that schedule as its hint and cut-off."""

import functools
import importlib.util
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance

from ..._search.algorithm import Algorithm, Prover
from ..._search.budget import DEFAULT_SECONDS, Budget
from ..._search.context import Search
from ..._search.helper import consult, start_helper
from ..._search.parameters import Parameter, Settings
from ..._search.stages import Stage, Stages
from ..._search.steps import Step, Steps
from .activities import activities_of

_MOST_ACTIVITIES = 50_000
_PART_BEFORE_PROVING = 0.2
_SECONDS_FOR_A_TOY = 0.7
_DIED = (
    "CP-SAT's process ended unexpectedly, so it proved nothing; it may lack memory, "
    "or OR-Tools may be broken, which this shows: python -c 'import ortools.sat.python.cp_model'"
)


class Request(NamedTuple):
    instance: Any
    solution: Any  # the best so far
    lower_bound: int
    cut_off: int
    seconds: float
    threads: int
    seed: int


class Formulation(NamedTuple):
    helper: str  # the module that serves requests
    size: Callable[[Any], int]  # of an instance's model, in operations
    step: Callable[[Search, np.ndarray], Step]  # for a solution of the helper's


def _fixed_machines_step(search: Search, starts: np.ndarray) -> Step:
    return Step(int((starts + activities_of(search.instance).operation_length).max()), starts.copy)


_FIXED_MACHINES = Formulation(f"{__package__}.cp_sat", lambda instance: len(instance.machine), _fixed_machines_step)


def is_installed() -> bool:
    return importlib.util.find_spec("ortools") is not None


def _prove(formulation: Formulation, seconds: float, search: Search) -> Steps:
    known = search.best, int(search.lower_bound), int(search.objective)
    request = Request(search.instance, *known, seconds, search.backend.threads, search.key % 2**31)
    yield Step(note="CP-SAT ran on the CPU")
    for news in consult(formulation.helper, request):
        if news.has_died:
            yield Step(note=_DIED)
        if news.solution is not None:
            yield formulation.step(search, news.solution)
        yield Step(lower_bound=int(news.bound))


def _prove_in_one_iteration(formulation: Formulation, search: Search) -> Steps:
    yield from _prove(formulation, DEFAULT_SECONDS if search.budget.seconds is None else math.inf, search)
    yield Step(iterations=1)


def _run(heuristic: Algorithm, formulation: Formulation, search: Search, head_start: float) -> Steps:
    """CP-SAT's whole run counts as the last iteration. If its process dies, the default solver has the time left."""
    start_helper(formulation.helper)
    iterations = search.budget.iterations
    first_part = Budget(head_start, None if iterations is None else iterations - 1, may_stall=True)
    proof = Algorithm("proof", "", functools.partial(_prove_in_one_iteration, formulation))
    stages = [Stage(heuristic, until=first_part, from_best=True), Stage(proof)]
    if iterations is None:
        stages.append(Stage(heuristic, until=Budget(may_stall=True), from_best=True))
    return Stages(search, *stages)


def _head_start(search: Search) -> float:
    return min(_PART_BEFORE_PROVING * (search.budget.seconds or math.inf), DEFAULT_SECONDS)


def _refuse(formulation: Formulation, instance: Instance, given: Settings) -> None:
    if not is_installed():
        raise InputError("exact needs OR-Tools; install gpu-sched with the extra exact, as in: pip install '.[exact]'")
    if formulation.size(instance) > _MOST_ACTIVITIES:
        raise InputError(
            f"exact is limited to {_MOST_ACTIVITIES:,} operations, or fewer with set-ups; use the default algorithm"
        )


def with_exact(default: Algorithm, formulation: Formulation = _FIXED_MACHINES) -> tuple[Algorithm, Algorithm]:
    """The default solver, which now also proves a toy optimal if it can, and `exact`."""
    prover = Prover(
        is_installed,
        functools.partial(start_helper, formulation.helper),
        functools.partial(_prove, formulation, _SECONDS_FOR_A_TOY),
    )
    text = "seconds for the default solver at most; by default a fifth of the time limit, up to 10"
    return replace(default, prover=prover), Algorithm(
        "exact",
        "the default solver, and then OR-Tools CP-SAT on the CPU, which can prove a schedule optimal",
        functools.partial(_run, default, formulation),
        (Parameter("head_start", float, _head_start, text),),
        refuse=functools.partial(_refuse, formulation),
    )
