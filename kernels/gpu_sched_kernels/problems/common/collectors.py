"""What a decoder hands its schedule to.

A decoder turns a row into a schedule, and calls the slots below as it goes. A collector fills those that it needs, and
keeps what it wants of the schedule: an objective, the times, the machines. The two are fused when they are compiled.

A row that is no arrangement of the genes is malformed. A decoder then raises the flag `malformed`, and what the
collector has for that row means nothing.
"""

from typing import Any, NamedTuple

from ...language import Array, Small, wide
from ...language.rng import draw
from ...language.slots import fills, slot


@slot
def wants_details() -> bool:
    """False if only `end_row` is filled, so that a decoder can skip work that the other slots would need."""
    return True


@slot
def wants_operations() -> bool:
    """True if `note_operation` is filled, for a decoder that has to work to call it."""
    return False


@slot
def fills_in_machines() -> bool:
    """True if a row may leave the machine of some operations open, for the collector to note the decoder's choice."""
    return False


@slot
def begin_row(collector: Any, row: Small) -> None:
    """Called first, and again if the decoder drops the schedule so far and starts over."""
    return


@slot
def note_operation(collector: Any, row: Small, operation: Small, start: Any, end: Any) -> None:
    return


@slot
def note_choice(collector: Any, row: Small, operation: Small, choice: Small, machine: Small, turn: Small) -> None:
    """Only where operations have a choice of machines. Turns order those of no length that share a moment."""
    return


@slot
def note_setup(collector: Any, row: Small, time: Any) -> None:
    return


@slot
def note_job(collector: Any, row: Small, job: Small, end: Any) -> None:
    return


@slot
def end_row(collector: Any, row: Small, objective: Any) -> None:
    """Called last, with the problem's own objective."""
    return


class Objective(NamedTuple):
    """The problem's own objective, per row."""

    values: Array


class ObjectiveAndMachines(NamedTuple):
    """The same, and each operation's machine. That table may be the one that the decoder reads."""

    values: Array
    machines: Array


class Appraisal(NamedTuple):
    """The same, and a hash of the jobs' ends, by which a GA tells schedules apart."""

    values: Array
    machines: Array
    hashes: Array


class Starts(NamedTuple):
    """Per row and operation."""

    starts: Array


class Placements(NamedTuple):
    """Per row and operation: all that a schedule with a choice of machines consists of."""

    starts: Array
    choices: Array
    turns: Array


class Times(NamedTuple):
    """Where each operation has a fixed machine and duration, from which the rest follows."""

    starts: Array  # per row and operation
    completions: Array  # per row and job


class AllTimes(NamedTuple):
    """Where durations or machines differ from row to row."""

    starts: Array
    completions: Array
    ends: Array
    machines: Array  # it is left as it is unless there is a choice


@fills(wants_details, Objective)
def _wants_no_details() -> bool:
    return False


@fills(end_row, Objective, ObjectiveAndMachines, Appraisal)
def _keep_objective(collector: Any, row: Small, objective: Any) -> None:
    collector.values[row] = objective


@fills(fills_in_machines, ObjectiveAndMachines, Appraisal)
def _fills_in_machines() -> bool:
    return True


@fills(note_choice, ObjectiveAndMachines, Appraisal, AllTimes)
def _keep_machine(collector: Any, row: Small, operation: Small, choice: Small, machine: Small, turn: Small) -> None:
    collector.machines[row, operation] = machine


@fills(wants_operations, Starts, Placements, Times, AllTimes)
def _wants_operations() -> bool:
    return True


@fills(note_operation, Starts, Placements, Times)
def _keep_start(collector: Any, row: Small, operation: Small, start: Any, end: Any) -> None:
    collector.starts[row, operation] = start


@fills(note_choice, Placements)
def _keep_choice(collector: Any, row: Small, operation: Small, choice: Small, machine: Small, turn: Small) -> None:
    collector.choices[row, operation] = choice
    collector.turns[row, operation] = turn


@fills(note_operation, AllTimes)
def _keep_start_and_end(collector: Any, row: Small, operation: Small, start: Any, end: Any) -> None:
    collector.starts[row, operation] = start
    collector.ends[row, operation] = end


@fills(note_job, Times, AllTimes)
def _keep_completion(collector: Any, row: Small, job: Small, end: Any) -> None:
    collector.completions[row, job] = end


@fills(begin_row, Appraisal)
def _clear_hash(collector: Any, row: Small) -> None:
    collector.hashes[row] = 0


@fills(note_job, Appraisal)
def _hash_completion(collector: Any, row: Small, job: Small, end: Any) -> None:
    collector.hashes[row] ^= draw(draw(0, job), wide(end))
