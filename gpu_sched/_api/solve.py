"""`solve`: checks the arguments, runs a search, and has its schedule confirmed."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance

from .._output.text import Json
from .._problems.registry import problem_of
from .._runs.checkpoint_file import Storage
from .._runs.checkpoints import USUAL_SECONDS
from .._runs.progress import Callback
from .._search.algorithm import Algorithm, Solvable
from .._search.budget import DEFAULT_SECONDS, UNLIMITED, Budget
from .._search.checking import ScheduleError
from .._search.context import Search
from .._search.parameters import checked_number, checked_parameters, checked_seed
from .._search.problem import Problem
from .calls import Call, account_of, carry_out
from .own_algorithms import is_own, own_algorithm
from .result import Result
from .starts import beginning_from


def solve(
    instance: Instance,
    algorithm: str | Callable[..., Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    start: Any = None,
    callback: Callback | None = None,
    *,
    checkpoint: str | os.PathLike[str] | Storage | None = None,
    checkpoint_every: float = USUAL_SECONDS,
    client: Any = None,
    **parameters: Any,
) -> Result:
    """Search for a good schedule, and return the best one found, checked.

    The search ends at `time_limit` seconds, after `iterations`, at an objective of `target` or less, at its lower
    bound, on Ctrl-C, or when `callback` returns True. With no budget, a paper's algorithm stops by the paper's rule and
    the others after 10 s, or on a toy as soon as they stall. The result is never worse than `start`: a result, its
    file, a schedule, a row, or a Population, whose rows also seed an algorithm that has a population.

    The run is saved in the file `checkpoint`, and the same call goes on from there, also with a larger budget.
    With a Dask `client`, it runs as islands on the workers.

    `algorithm` is a name, or your own generator function, which is given an Evaluator and the seed and yields rows.
    It may also be named as "module:function". The other keywords are its parameters.

    >>> result = gs.solve(gs.load("ta01"), "tabu", iterations=100)
    >>> result.lower_bound <= result.objective
    True
    """
    problem = problem_of(instance)
    chosen = choose_algorithm(problem, algorithm, iterations, parameters, client is not None)
    given = checked_parameters(chosen.parameters, parameters)
    chosen.refuse(instance, given)
    budget = checked_budget(chosen, time_limit, iterations, target)
    seed = checked_seed(seed)
    beginning = beginning_from(problem, start, given)
    call = Call(budget, seed, backend, threads, callback, checkpoint, checkpoint_every, client)
    search, outcome = carry_out(problem, chosen, given, call, beginning)
    findings = search.findings
    schedule = problem.to_schedule(search.best) | instance.labels()
    objective = _confirmed(problem, schedule, search)
    return Result(
        problem=instance.problem,
        instance=instance.name,
        fingerprint=instance.fingerprint,
        settings=instance.settings(),
        algorithm=chosen.name,
        objective=objective,
        lower_bound=objective if findings.is_optimal else problem.in_user_units(search.lower_bound),
        status="optimal" if findings.is_optimal else "feasible",
        history=findings.history,
        schedule=schedule,
        _instance=instance,
        **account_of(search, outcome),
    )


def choose_algorithm(
    problem: Solvable, name: Any, iterations: object, given: Collection[str], on_cluster: bool
) -> Algorithm:
    if is_own(name):
        chosen = own_algorithm(problem, name, given, Path())
    else:
        chosen = problem.chosen_algorithm(name, iterations, [*given, *["islands"] * on_cluster])
    if on_cluster and not chosen.migration:
        able = " or ".join(algorithm.name for algorithm in problem.algorithms if algorithm.migration)
        raise InputError(f"{chosen.name} cannot run as islands on a cluster; name the algorithm {able}")
    return chosen


def checked_budget(algorithm: Algorithm, time_limit: object, iterations: object, target: object) -> Budget:
    is_open = time_limit is None and iterations is None and not algorithm.ends_itself
    time_limit = DEFAULT_SECONDS if is_open else time_limit
    return Budget(
        None if time_limit is None else checked_number("the time limit", time_limit, float),
        None if iterations is None else checked_number("iterations", iterations, int, 1, UNLIMITED),
        None if target is None else checked_number("the target", target, float, 0, UNLIMITED),
        may_stall=is_open and target is None and algorithm.may_stall,
    )


def _confirmed(problem: Problem, schedule: Json, search: Search) -> float:
    """The checker's objective. A disagreement is our bug, and no number is better than a wrong one."""
    try:
        objective = problem.check(schedule)
        claimed = problem.in_user_units(search.objective)
        bound = problem.in_user_units(search.lower_bound)
        if not problem.same_objective(objective, claimed, schedule):
            raise ScheduleError(f"the search gave it {claimed}, and the checker {objective}")
        if bound > objective and not problem.same_objective(bound, objective, schedule):
            raise ScheduleError(f"its objective {objective} is below the lower bound {bound}")
    except ScheduleError as error:
        raise RuntimeError(f"a bug in gpu-sched: the schedule failed its check: {error}") from error
    return objective
