"""Semi-active decoding of job-repetition rows, on given machines or on those where each operation ends first."""

from typing import NamedTuple

import numpy as np

from ...language import Array, Small, kernel, narrow, wide
from ...language.state import Scratch
from ..common.rows import INSERT, MALFORMED, position_before_move
from .shop import Shop, last_node, setup_between, with_job

OPEN = -1  # in place of a machine: the one on which the operation ends first
START, CHOICE, TURN, SOLUTION_PARTS = range(4)  # the rows of a solution. Turns rise along every machine
_NO_CHOICE = -1


class Floor(NamedTuple):
    following: Array  # per job: its next node,
    ready: Array  # and when that may start
    last: Array  # per machine: its latest node,
    free: Array  # and when that ends


class Reading(NamedTuple):
    """Where the machines of a row are."""

    offset: Small  # of the first in their vector; negative if there are none
    may_be_open: Small


class Change(NamedTuple):
    """A neighbor of a row: one gene moves, and one operation has another machine."""

    source: Small
    target: Small
    operation: Small  # or -1
    machine: Small


def floor_scratch(shop: Shop) -> Floor:
    kinds = np.int32, shop.duration.dtype
    return Floor._make(Scratch(size, kind) for size in (shop.jobs, shop.machines) for kind in kinds)


@kernel
def clear_floor(shop: Shop, floor: Floor) -> None:
    for job in range(shop.jobs):
        floor.following[job] = shop.first_node[job]
        floor.ready[job] = shop.release[job]
    for machine in range(shop.machines):
        floor.last[machine] = floor.free[machine] = 0


@kernel
def end_of(shop: Shop, floor: Floor, job: Small, choice: Small) -> int:
    """When the job's next operation would end."""
    machine = shop.machine[choice]
    prepared = floor.free[machine] + setup_between(shop, machine, floor.last[machine], floor.following[job])
    return max(floor.ready[job], prepared) + shop.duration[choice]


@kernel
def occupy(shop: Shop, floor: Floor, job: Small, choice: Small, end: int) -> None:
    machine = shop.machine[choice]
    node = floor.following[job]
    floor.last[machine] = node
    floor.free[machine] = end
    floor.following[job] = node + 1
    floor.ready[job] = end


@kernel
def floor_objective(shop: Shop, floor: Floor) -> int:
    objective = wide(0)
    for job in range(shop.jobs):
        objective = with_job(shop, objective, job, floor.ready[job])
    return objective


@kernel
def _choose(shop: Shop, floor: Floor, job: Small, machine: int, is_open: bool) -> tuple[int, int]:
    """The choice of the job's next operation, and its end. A tie goes to the first listed."""
    node = floor.following[job]
    chosen = _NO_CHOICE
    earliest = shop.never
    for choice in range(shop.first_choice[node], shop.first_choice[node + 1]):
        if is_open or shop.machine[choice] == machine:
            end = end_of(shop, floor, job, choice)
            chosen = choice if end < earliest else chosen
            earliest = min(end, earliest)
    return chosen, earliest


@kernel
def _decode(
    shop: Shop, floor: Floor, row: Array, machines: Array, reading: Reading, change: Change, solution: Array
) -> int:
    """The objective, or MALFORMED. It fills in `solution` unless that is empty. O(choices)."""
    clear_floor(shop, floor)
    for i in range(shop.operations):
        job = row[position_before_move(i, change.source, change.target, INSERT)]
        if not 0 <= job < shop.jobs or floor.following[job] > last_node(shop, job):
            return wide(MALFORMED)
        operation = floor.following[job] - job - 1
        machine = machines[reading.offset + operation] if reading.offset >= 0 else OPEN
        machine = change.machine if operation == change.operation else machine
        choice, end = _choose(shop, floor, job, machine, (machine == OPEN) & (reading.may_be_open != 0))
        if choice == _NO_CHOICE:
            return wide(MALFORMED)
        occupy(shop, floor, job, choice, end)
        if len(solution):
            solution[START, operation] = end - shop.duration[choice]
            solution[CHOICE, operation] = choice
            solution[TURN, operation] = i
    return floor_objective(shop, floor)


@narrow
def evaluate_rows(
    item: Small,
    floor: Floor,
    shop: Shop,
    rows: Array,
    machines: Array,
    reading: Reading,
    solution: Array,
    objectives: Array,
) -> None:
    objectives[item] = _decode(shop, floor, rows[item], machines[item], reading, Change(0, 0, -1, 0), solution)


@narrow
def evaluate_changes(
    item: Small,
    floor: Floor,
    shop: Shop,
    row: Array,
    reading: Reading,
    changes: Array,
    solution: Array,
    objectives: Array,
) -> None:
    change = Change(changes[item, 0], changes[item, 1], changes[item, 2], changes[item, 3])
    objectives[item] = _decode(shop, floor, row, row, reading, change, solution)
