"""A flexible shop's solutions."""

import numbers
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.errors import shown
from gpu_sched_instances.types.calendar import NOT_STARTED
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.checking import Exact, ScheduleError
from ..shops.checker import operation_name, per_operation


class Assignment(NamedTuple):
    """A solution. Each array has an entry per operation."""

    starts: np.ndarray
    choices: np.ndarray  # a choice is one of the instance's pairs of a machine and a duration
    turns: np.ndarray  # they order the operations of no length that share a moment


def ends_of(instance: FlexibleJobShop, solution: Assignment) -> np.ndarray:
    """Per operation, with its pauses."""
    durations = instance.duration[solution.choices]
    if instance.calendar is None or not instance.calendar.pause:
        return np.asarray(solution.starts + durations)
    machines = instance.calendar.machines
    operations = zip(instance.machine[solution.choices], solution.starts.tolist(), durations.tolist(), strict=True)
    return np.array([machines[machine].after_work(start, duration) for machine, start, duration in operations])


def job_ends_of(instance: FlexibleJobShop, solution: Assignment) -> np.ndarray:
    return np.asarray(ends_of(instance, solution)[instance.first[1:] - 1])


def needs_turns(instance: FlexibleJobShop) -> bool:
    """Operations of no length may share a moment. With set-ups their order matters, and the times cannot tell it."""
    return instance.setup is not None and not instance.duration.all()


def operations_in_turn(instance: FlexibleJobShop, solution: Assignment) -> np.ndarray:
    """An order that keeps each job's and each machine's."""
    return np.lexsort((solution.turns, instance.duration[solution.choices], solution.starts))


def checked_choices(instance: FlexibleJobShop, schedule: object) -> np.ndarray:
    """Those of the schedule's machines. Raises ScheduleError if one cannot do its operation."""
    given = per_operation(instance, schedule, "machines")
    machines = np.array([_machine_number(machine) for machine in given])
    is_chosen = instance.machine == machines[instance.operation_of_choice]
    has_choice = np.logical_or.reduceat(is_chosen, instance.first_choice[:-1])
    if not has_choice.all():
        operation = int(np.argmin(has_choice))
        name = operation_name(instance, operation)
        has_started = instance.calendar and instance.calendar.past_start[operation] != NOT_STARTED
        fault = "but it has already started on another" if has_started else "which cannot do it"
        raise ScheduleError(f"{name} is on machine {shown(given[operation])}, {fault}")
    return np.flatnonzero(is_chosen)


def _machine_number(machine: object) -> float:
    """-1 for what is no number at all."""
    is_number = isinstance(machine, numbers.Real) and not isinstance(machine, bool)
    return float(machine) if is_number and abs(machine) < 2**31 else -1  # type: ignore[arg-type]


def objective_of(instance: FlexibleJobShop, job_ends: list[Exact]) -> Exact:
    """In ticks."""
    charges = instance.charges
    if charges is None:
        return max(job_ends)
    jobs = zip(job_ends, charges.since.tolist(), charges.weight.tolist(), strict=True)
    return sum(weight * max(end - due, 0) for end, due, weight in jobs)
