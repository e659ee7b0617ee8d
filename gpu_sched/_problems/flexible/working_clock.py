"""Downtime for CP-SAT. On a clock that stands still while its machine is down, operations and set-ups are unbroken."""

from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from gpu_sched_instances.types.working_time import Span


class Stretch(NamedTuple):
    """Between two downtimes."""

    begin: int
    end: int
    lag: int  # of the working clock behind the wall clock


def stretches_between(downtimes: list[Span], horizon: int) -> list[Stretch]:
    stretches = []
    begin = 0
    lag = 0
    for down, up in [*downtimes, (horizon + 1, horizon + 1)]:
        if begin < down:
            stretches.append(Stretch(begin, down, lag))
        begin = up
        lag += up - down
    return stretches


def working_start(
    model: cp_model.CpModel, stretches: list[Stretch], span: tuple, duration: int, pause: bool, is_used: Any
) -> cp_model.IntVar:
    """The start on the working clock. If the choice is used, it ties the `span` on the wall clock to that."""
    start, end = span
    working = model.new_int_var(0, stretches[-1].end if stretches else 0, "")
    pauses = pause and duration > 0
    room = 1 if pauses else max(duration, 1)
    starts_in = [Stretch(begin, until - room, lag) for begin, until, lag in stretches if until - begin >= room]
    _lies_in_one(model, starts_in, start, working, is_used)
    if pauses:
        ends_in = [Stretch(begin + 1, until, lag) for begin, until, lag in stretches]
        _lies_in_one(model, ends_in, end, working + duration, is_used)
    else:
        model.add(end == start + duration).only_enforce_if(is_used)
    return working


def _lies_in_one(model: cp_model.CpModel, stretches: list[Stretch], wall: Any, working: Any, is_used: Any) -> None:
    flags = [model.new_bool_var("") for _ in stretches]
    model.add_exactly_one([*flags, ~is_used])
    for flag, (begin, end, lag) in zip(flags, stretches, strict=True):
        model.add_linear_constraint(wall, begin, end).only_enforce_if(flag)
        model.add(wall == working + lag).only_enforce_if(flag)
