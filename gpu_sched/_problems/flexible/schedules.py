"""A flexible shop's solution is three rows over the operations: their starts, their choices and their turns."""

from typing import NamedTuple

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.problems.flexible.decode import CHOICE, START, TURN

from ..._search.model import Solution


class Timed(NamedTuple):
    """Per operation, in ticks."""

    machine: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    previous: np.ndarray  # on its machine, or -1
    setup: np.ndarray  # before it


def needs_turns(instance: FlexibleJobShop) -> bool:
    """Operations of no length may share a moment. With set-ups their order matters, and the times cannot tell it."""
    return instance.setup is not None and not instance.duration.all()


def _by_machine(instance: FlexibleJobShop, solution: Solution) -> np.ndarray:
    return np.lexsort(
        (solution[TURN], instance.duration[solution[CHOICE]], solution[START], instance.machine[solution[CHOICE]])
    )


def turns_on_machines(instance: FlexibleJobShop, solution: Solution) -> np.ndarray:
    """Per operation: how many its machine does before it."""
    machine = instance.machine[solution[CHOICE]]
    loads = np.bincount(machine)
    return np.argsort(_by_machine(instance, solution)) - (np.cumsum(loads) - loads)[machine]


def timed(instance: FlexibleJobShop, solution: Solution) -> Timed:
    machine = instance.machine[solution[CHOICE]]
    begin = solution[START]
    end = begin + instance.duration[solution[CHOICE]]
    family = instance.family[instance.job_of_operation]
    order = _by_machine(instance, solution)
    previous = np.full(len(machine), -1)
    previous[order[1:]] = np.where(np.diff(machine[order]) == 0, order[:-1], -1)
    setup = 0 * end if instance.setup is None else instance.setup[machine, family[previous], family] * (previous >= 0)
    return Timed(machine, begin, end, previous, setup)


def operations_in_turn(instance: FlexibleJobShop, solution: Solution) -> np.ndarray:
    """An order that keeps each job's, and each machine's too unless operations of no length contradict that."""
    begin = solution[START]
    job = instance.job_of_operation
    order = np.lexsort((solution[TURN], begin + instance.duration[solution[CHOICE]], begin))
    return np.argsort(np.argsort(job[order], kind="stable"))


def critical_operations(instance: FlexibleJobShop, times: Timed) -> np.ndarray:
    """Marks a chain of operations, each held up by the one before, to the end of the last job or of each late one."""
    last = instance.first[1:] - 1
    is_first = np.isin(np.arange(len(times.end)), instance.first)
    ends = times.end[last]
    critical = np.zeros(len(times.end), bool)
    for operation in last[ends > instance.due] if instance.objective == "tardiness" else [last[ends.argmax()]]:
        while operation >= 0 and not critical[operation]:
            critical[operation] = True
            previous = times.previous[operation]
            begin = times.begin[operation]
            if previous >= 0 and times.end[previous] + times.setup[operation] == begin:
                operation = previous
            else:
                operation = -1 if is_first[operation] or times.end[operation - 1] < begin else operation - 1
    return critical


def objective_of(instance: FlexibleJobShop, solution: Solution) -> int:
    ends = (solution[START] + instance.duration[solution[CHOICE]])[instance.first[1:] - 1]
    return int(
        instance.weight @ np.maximum(ends - instance.due, 0) if instance.objective == "tardiness" else ends.max()
    )
