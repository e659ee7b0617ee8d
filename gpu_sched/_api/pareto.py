"""`pareto`: searches for the front of several named objectives, and has each of its points confirmed."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.backends.cpu import CpuBackend

from .._problems.registry import problem_of
from .._runs.checkpoints import USUAL_SECONDS
from .._runs.progress import Callback
from .._search.checking import ScheduleError
from .._search.context import Search
from .._search.exact_measures import measures_of
from .._search.genetic.fronts import first_front
from .._search.genetic.pareto import pareto_algorithm
from .._search.genetic.setup import model_for
from .._search.measures import Measuring
from .._search.model import Row
from .._search.parameters import Settings, checked_parameters, checked_seed
from .._search.problem import Problem, Schedule
from .._search.steps import Points
from .calls import Call, account_of, carry_out
from .front import Front, check_values
from .ga import MOST_OBJECTIVES
from .solve import checked_budget
from .starts import beginning_from


def pareto(
    instance: Instance,
    objectives: Sequence[str],
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    start: Any = None,
    callback: Callback | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = USUAL_SECONDS,
    **parameters: Any,
) -> Front:
    """Search for the schedules of which none is better than another in all of two to eight named objectives.

    The other arguments are those of `solve`. An iteration is a generation.

    >>> front = gs.pareto(gs.load("ta01"), ["makespan", "flowtime"], iterations=2, population=20)
    """
    problem = problem_of(instance)
    measuring = checked_objectives(problem, objectives)
    algorithm = pareto_algorithm(problem, measuring.names)
    given = checked_parameters(algorithm.parameters, parameters)
    algorithm.refuse(instance, given)
    budget = checked_budget(algorithm, time_limit, iterations, None)
    call = Call(budget, checked_seed(seed), backend, threads, callback, checkpoint, checkpoint_every)
    no_points = Points._make(np.zeros((0, 0), int) for _ in Points._fields)
    beginning = beginning_from(problem, start, given)._replace(front=no_points)
    search, outcome = carry_out(problem, algorithm, given, call, beginning)
    schedules, values = _confirmed_points(search, outcome.parameters, measuring)
    # The checker's values of a flow shop with real times may differ from the search's in the last digits.
    kept = sorted(first_front(np.array(values, float), len(values)).tolist(), key=values.__getitem__)
    return Front(
        measuring.names,
        np.array([values[point] for point in kept]),
        [schedules[point] | instance.labels() for point in kept],
        instance,
        **account_of(search, outcome),
    )


def checked_objectives(problem: Problem, objectives: Sequence[str]) -> Measuring:
    measuring = Measuring(problem, CpuBackend(1), objectives)
    names = measuring.names
    if len(set(names)) < len(names) or not 2 <= len(names) <= MOST_OBJECTIVES:
        raise InputError(f"a front needs 2 to {MOST_OBJECTIVES} different ones", "objectives")
    return measuring


def _confirmed_points(
    search: Search, parameters: Settings, measuring: Measuring
) -> tuple[list[Schedule], list[list[float]]]:
    """With the run's best schedule, so that there is a point even if it was stopped at once."""
    problem = search.problem
    front = search.findings.front
    assert front is not None
    schedules = []
    values = []
    try:
        with search.backend.active():
            model = model_for(search, parameters)
            for genes, machines, ticks in zip(*front, strict=True):
                schedules.append(problem.to_schedule(model.solution(Row(genes, machines if len(machines) else None))))
                values.append(measures_of(problem, schedules[-1], measuring.names))
                check_values(problem, measuring.names, (ticks / measuring.scales).tolist(), values[-1], schedules[-1])
        schedules.append(problem.to_schedule(search.best))
        values.append(measures_of(problem, schedules[-1], measuring.names))
    except ScheduleError as error:
        raise RuntimeError(f"a bug in gpu-sched: a schedule failed its check: {error}") from error
    return schedules, values
