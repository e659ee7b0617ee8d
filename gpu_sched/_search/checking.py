"""What the schedule checkers share.

They work in exact arithmetic on the schedules as JSON has them, and use no kernel code.
"""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from gpu_sched_instances.errors import printable, shown

Exact: TypeAlias = int | Fraction


class ScheduleError(ValueError):
    """A schedule breaks a constraint, or is not what its result says."""

    def __str__(self) -> str:
        return printable(super().__str__())


class InfeasibleError(ValueError):
    """No schedule meets the deadline. `shortest_deadline` can be met; the message says if it is proved the shortest."""

    def __init__(self, message: str, shortest_deadline: float) -> None:
        super().__init__(message, shortest_deadline)
        self.shortest_deadline = shortest_deadline

    def __str__(self) -> str:
        return str(self.args[0])


def exact(value: object) -> Exact:
    """A float stands for the decimal that it prints as."""
    if type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or not math.isfinite(value):
        raise ScheduleError(f"{shown(value)} is not a finite number")
    return Fraction(str(value))


def plain(value: Exact) -> float:
    return value if isinstance(value, int) else float(value)


def part(schedule: object, key: str, length: int) -> list[Any]:
    if not isinstance(schedule, dict) or key not in schedule:
        raise ScheduleError(f"the schedule has no {key!r}")
    return sized(schedule[key], repr(key), length)


def sized(values: object, what: str, length: int) -> list[Any]:
    if not isinstance(values, list | tuple) or len(values) != length:
        raise ScheduleError(f"{what} should be a list of {length}, and is {shown(values)}")
    return list(values)


def permutation(schedule: object, jobs: int) -> list[int]:
    order = part(schedule, "order", jobs)
    for job in order:
        if isinstance(job, bool) or not isinstance(job, numbers.Integral):
            raise ScheduleError(f"the order holds {shown(job)}, which is no job number")
    if missing := set(range(jobs)) - set(order):
        raise ScheduleError(f"job {min(missing)} is missing from the order")
    return order
