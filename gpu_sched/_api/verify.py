"""Checks a stored result, or a bare schedule, against its instance."""

import os
from dataclasses import fields
from typing import Any, TypeAlias

from gpu_sched_instances.errors import InputError, located, shown
from gpu_sched_instances.formats.sheets import frame_sheet, is_frame
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.quantities import plain_lists
from gpu_sched_instances.types.instance import Instance

from .._output.text import Json
from .._problems.registry import problem_of
from .._search.checking import ScheduleError, exact
from .._search.dated_tables import reading_dates
from .._search.model import SolutionT
from .._search.problem import Problem, Schedule
from .._search.schedule_table import check_agreement
from .result import Result
from .result_files import Stored, read_stored

ResultSource: TypeAlias = Result | Json | str | os.PathLike[str]


def verify(instance: Instance, result: ResultSource) -> float:
    """The schedule's objective, worked out anew. Raises ScheduleError if the schedule or a claim about it is wrong.

    `result` is a result, its dict or its file, or just a schedule: as a dict, a table's file or a data frame.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> gs.verify(shop, {"starts": [[0, 4], [0, 4]]})  # a list per job, and a start per operation
    6
    """
    problem = problem_of(instance)
    return verified(problem, stored_of(result), _name(result))[0]


def verified(problem: Problem, given: Stored, source: str) -> tuple[float, Schedule]:
    instance = problem.instance
    stored = given.fields
    if stored.get("problem", instance.problem) != instance.problem:
        raise ScheduleError(f"the result is for the problem {shown(stored['problem'])}, not {instance.problem!r}")
    if stored.get("fingerprint", instance.fingerprint) != instance.fingerprint:
        raise ScheduleError(f"the result is for other data, named {shown(stored.get('instance'))}")
    schedule = _schedule(problem, given, source)
    objective = problem.check(schedule)
    claimed = stored.get("objective", objective)
    bound = stored.get("lower_bound", 0)
    exact(claimed), exact(bound)
    if not problem.same_objective(claimed, objective, schedule):
        raise ScheduleError(f"the result claims {claimed}, but the schedule's {problem.objective_name} is {objective}")
    if bound > objective and not problem.same_objective(bound, objective, schedule):
        raise ScheduleError(f"the result's lower bound {bound} is above the schedule's {objective}")
    if stored.get("status") == "optimal" and not problem.same_objective(bound, objective, schedule):
        raise ScheduleError(f"the result claims to be optimal, but its lower bound is {bound}")
    return objective, schedule


def load_result(path: str | os.PathLike[str], instance: Instance) -> Result:
    """A result that was saved as JSON or xlsx, verified against its instance.

    >>> result = gs.solve(gs.load("ta01"), "tabu", iterations=100)
    >>> result.save("result.json")
    >>> gs.load_result("result.json", gs.load("ta01")) == result
    True
    """
    stored = stored_of(path)
    names = [field.name for field in fields(Result) if field.name not in ("schedule", "_instance")]
    if missing := [name for name in names if name not in stored.fields]:
        cause = f"this is not a whole result, since it has no {missing[0]!r}; a schedule alone goes to verify or start"
        raise InputError(cause, source=_name(path))
    schedule = verified(problem_of(instance), stored, _name(path))[1] | instance.labels()
    return Result(**{name: stored.fields[name] for name in names}, schedule=schedule, _instance=instance)


def starting_solution(problem: Problem[Any, SolutionT], start: ResultSource) -> SolutionT:
    """Any schedule that is feasible for this instance will do, wherever it comes from."""
    try:
        problem.check(schedule := _schedule(problem, stored_of(start), _name(start)))
    except ScheduleError as error:
        raise InputError(f"the start is no feasible schedule of this instance: {error}", source=_name(start)) from None
    return problem.from_schedule(schedule)


def _name(result: ResultSource) -> str:
    return os.fspath(result) if isinstance(result, str | os.PathLike) else ""


def stored_of(result: ResultSource) -> Stored:
    if isinstance(result, str | os.PathLike):
        with located(source=os.fspath(result)):
            return read_stored(result)
    if is_frame(result):
        return Stored({}, Table(frame_sheet(result), None))
    if not isinstance(result, Result | dict):
        raise InputError(f"expected a result, a schedule or a path, not {shown(result)}")
    return Stored(result._stored() if isinstance(result, Result) else plain_lists(result))


def _schedule(problem: Problem, stored: Stored, source: str) -> Schedule:
    if stored.table is None:
        return stored.fields.get("schedule", stored.fields)
    with located(source=source):
        problem.check(schedule := problem.from_table(reading_dates(stored.table, problem.instance.dating)))
        check_agreement(stored.table, problem.table(schedule), problem.instance)
    return schedule
