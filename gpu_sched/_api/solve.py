"""`solve`: checks the arguments, runs a search, and has its schedule confirmed."""

import time
from typing import Any

from gpu_sched_instances.types.instance import Instance

from .._output.text import Json
from .._search.algorithm import Algorithm, Request
from .._search.budget import DEFAULT_SECONDS, UNLIMITED, Budget, Callback, Search
from .._search.checking import ScheduleError
from .._search.hardware import checked_backend, checked_threads
from .._search.model import Solution
from .._search.parameters import Settings, checked_number, checked_parameters
from .._search.problem import Problem
from .._search.steps import Step
from .._version import __version__
from .registry import problem_of
from .result import Result
from .verify import ResultSource, starting_solution


def solve(
    instance: Instance,
    algorithm: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    start: ResultSource | None = None,
    callback: Callback | None = None,
    **parameters: Any,
) -> Result:
    """Search for a good schedule, and return the best one found, checked.

    The search ends at `time_limit` seconds, after `iterations`, at an objective of `target` or less, at its lower
    bound, on Ctrl-C, or when `callback` returns True. With no budget, a paper's algorithm stops by the paper's rule and
    the others after 10 s, or on a toy as soon as they stall. The result is never worse than `start`: a result, its
    file, or a schedule.
    """
    problem = problem_of(instance)
    chosen = problem.chosen_algorithm(algorithm, iterations, parameters)
    given = checked_parameters(chosen.parameters, parameters)
    chosen.refuse(instance, given)
    budget = checked_budget(chosen, time_limit, iterations, target)
    seed = checked_seed(seed)
    warm_start = None if start is None else starting_solution(problem, start)

    began = time.perf_counter()
    if backend == "auto" and not chosen.suits_gpu(Request(problem, budget, given, checked_threads(threads))):
        backend = "cpu"
    opened = checked_backend(backend, threads, problem)  # this may import CUDA and compile a trial kernel
    opening_seconds = time.perf_counter() - began

    search = Search(problem, opened, budget, seed, callback)
    search.notes += filter(None, [problem.cpu_only_reason])
    with opened.active():
        complete = chosen.complete(given, search)
        if warm_start is not None:
            search.start = warm_start
            _offer(search, warm_start)
        stopped_by = _run(search, chosen, complete)
        if search.best is None:
            search.notes.append(f"{chosen.name} was stopped before it had a schedule, so this is a simple fallback")
            _offer(search, problem.fallback())
    schedule = problem.to_schedule(search.best) | instance.labels()
    objective = _confirmed(problem, schedule, search)
    return Result(
        problem=instance.problem,
        instance=instance.name,
        fingerprint=instance.fingerprint,
        settings=instance.settings(),
        algorithm=chosen.name,
        parameters=complete,
        seed=seed,
        budget={"time_limit": budget.seconds, "iterations": budget.iterations, "target": budget.target},
        backend=search.backend.name,
        device=search.backend.device,
        threads=search.backend.threads,
        objective=objective,
        lower_bound=objective if search.is_optimal else problem.in_user_units(search.lower_bound),
        status="optimal" if search.is_optimal else "feasible",
        stopped_by=stopped_by,
        iterations=search.iterations,
        evaluations=search.evaluations,
        seconds=round(search.seconds, 4),
        compile_seconds=round(search.compile_seconds + opening_seconds, 4),
        history=search.history,
        notes=search.notes,
        version=__version__,
        schedule=schedule,
        _instance=instance,
    )


def checked_budget(algorithm: Algorithm, time_limit: object, iterations: object, target: object) -> Budget:
    is_open = time_limit is None and iterations is None and not algorithm.ends_itself
    time_limit = DEFAULT_SECONDS if is_open else time_limit
    return Budget(
        None if time_limit is None else checked_number("the time limit", time_limit, float),
        None if iterations is None else checked_number("iterations", iterations, int, 1, UNLIMITED),
        None if target is None else checked_number("the target", target, float, 0, UNLIMITED),
        may_stall=is_open and target is None and algorithm.may_stall,
    )


def checked_seed(seed: object) -> int:
    return int(checked_number("the seed", seed, int, 0, 2**63 - 2))


def _run(search: Search, algorithm: Algorithm, parameters: Settings) -> str:
    """Says what ended the search."""
    prover, can_stall = algorithm.prover, search.budget.may_stall and search.patience < DEFAULT_SECONDS
    if not (prover and can_stall and prover.is_available()):
        return search.run(lambda: algorithm.run(search, **parameters))
    prover.prepare()
    if (stopped_by := search.run(lambda: algorithm.run(search, **parameters))) != "stalled":
        return stopped_by
    search.stop_stalling()
    return search.run(lambda: prover.run(search)).replace("finished", stopped_by)


def _offer(search: Search, solution: Solution) -> None:
    problem = search.problem
    search.take(Step(problem.in_ticks(problem.check(problem.to_schedule(solution))), lambda: solution))


def _confirmed(problem: Problem, schedule: Json, search: Search) -> float:
    """The checker's objective. A disagreement is our bug, and no number is better than a wrong one."""
    try:
        objective = problem.check(schedule)
        claimed, bound = problem.in_user_units(search.objective), problem.in_user_units(search.lower_bound)
        if not problem.same_objective(objective, claimed, schedule):
            raise ScheduleError(f"the search gave it {claimed}, and the checker {objective}")
        if bound > objective and not problem.same_objective(bound, objective, schedule):
            raise ScheduleError(f"its objective {objective} is below the lower bound {bound}")
    except ScheduleError as error:
        raise RuntimeError(f"a bug in gpu-sched: the schedule failed its check: {error}") from error
    return objective
