"""Checks a stored result, or a bare schedule, against its instance."""

import os
from typing import TypeAlias

from gpu_sched_instances.errors import InputError, located, shown
from gpu_sched_instances.types.instance import Instance

from .._output.text import Json
from .._search.checking import ScheduleError, exact
from .._search.model import Solution
from .._search.problem import Problem
from .registry import problem_of
from .result import Result, read_result

ResultSource: TypeAlias = Result | Json | str | os.PathLike[str]


def verify(instance: Instance, result: ResultSource) -> float:
    """The schedule's objective, worked out anew. Raises ScheduleError if the schedule or a claim about it is wrong.

    `result` is a result, its dict or its file, or just a schedule.
    """
    problem, stored = problem_of(instance), _as_dict(result)
    if stored.get("problem", instance.problem) != instance.problem:
        raise ScheduleError(f"the result is for the problem {shown(stored['problem'])}, not {instance.problem!r}")
    if stored.get("fingerprint", instance.fingerprint) != instance.fingerprint:
        raise ScheduleError(f"the result is for other data, named {shown(stored.get('instance'))}")
    schedule = stored.get("schedule", stored)
    objective = problem.check(schedule)
    claimed, bound = stored.get("objective", objective), stored.get("lower_bound", 0)
    exact(claimed), exact(bound)
    if not problem.same_objective(claimed, objective, schedule):
        raise ScheduleError(f"the result claims {claimed}, but the schedule's {problem.objective_name} is {objective}")
    if bound > objective and not problem.same_objective(bound, objective, schedule):
        raise ScheduleError(f"the result's lower bound {bound} is above the schedule's {objective}")
    return objective


def starting_solution(problem: Problem, start: ResultSource) -> Solution:
    """Any schedule that is feasible for this instance will do, wherever it comes from."""
    stored = _as_dict(start)
    schedule = stored.get("schedule", stored)
    try:
        problem.check(schedule)
    except ScheduleError as error:
        source = os.fspath(start) if isinstance(start, str | os.PathLike) else ""
        raise InputError(f"the start is no feasible schedule of this instance: {error}", source=source) from None
    return problem.from_schedule(schedule)


def _as_dict(result: ResultSource) -> Json:
    if isinstance(result, str | os.PathLike):
        with located(source=os.fspath(result)):
            return read_result(result)
    if not isinstance(result, Result | dict):
        raise InputError(f"expected a result, a schedule or a path, not {shown(result)}")
    return result.to_dict() if isinstance(result, Result) else result
