"""Semi-active decoding of job-repetition rows, on given machines or on those where each operation ends first."""

from typing import Any, NamedTuple

import numpy as np

from ...language import Array, Small, kernel, narrow, wide
from ...language.state import Scratch
from ...language.warp import raise_flag
from ..common.calendar import counted_setup, real_machine, start_before, wait_after
from ..common.collectors import begin_row, end_row, fills_in_machines, note_choice, note_job, note_operation, note_setup
from ..common.job_costs import with_job
from ..common.rows import INSERT, OPEN, Rows, position_before_move
from .shop import Shop, last_node, setup_between, span_after

_NO_CHOICE = -1


class Floor(NamedTuple):
    following: Array  # per job: its next node,
    ready: Array  # and when that may start
    last: Array  # per machine: its latest node,
    free: Array  # and when that ends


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
def next_span(shop: Shop, floor: Floor, job: Small, choice: Small) -> tuple[int, int]:
    """When the job's next operation would start and end."""
    machine = shop.machine[choice]
    return span_after(shop, choice, floor.following[job], floor.ready[job], floor.last[machine], floor.free[machine])


@kernel
def end_of(shop: Shop, floor: Floor, job: Small, choice: Small) -> int:
    return next_span(shop, floor, job, choice)[1]


@kernel
def occupy(shop: Shop, floor: Floor, job: Small, choice: Small, end: int) -> None:
    machine = shop.machine[choice]
    node = floor.following[job]
    floor.last[machine] = node
    floor.free[machine] = end
    floor.following[job] = node + 1
    floor.ready[job] = end + wait_after(shop, choice)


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
        if is_open or real_machine(shop, choice) == machine:
            end = end_of(shop, floor, job, choice)
            chosen = choice if end < earliest else chosen
            earliest = min(end, earliest)
    return chosen, earliest


@kernel
def _decode(shop: Shop, floor: Floor, row: Array, machines: Array, change: Change, collector: Any, item: Small) -> bool:
    """False if the row is malformed. With no `machines`, all are open. O(choices)."""
    clear_floor(shop, floor)
    begin_row(collector, item)
    for turn in range(shop.operations):
        job = row[position_before_move(turn, change.source, change.target, INSERT)]
        if not 0 <= job < shop.jobs or floor.following[job] > last_node(shop, job):
            return False
        node = floor.following[job]
        operation = node - job - 1
        wanted = machines[operation] if len(machines) else OPEN
        if operation == change.operation:
            wanted = change.machine
        is_open = (wanted == OPEN) & (fills_in_machines() | (len(machines) == 0))
        choice, end = _choose(shop, floor, job, wanted, is_open)
        if choice == _NO_CHOICE:
            return False
        machine = shop.machine[choice]
        previous = floor.last[machine]
        setup = setup_between(shop, machine, previous, node)
        note_operation(collector, item, operation, start_before(shop, choice, end, shop.duration[choice]), end)
        note_choice(collector, item, operation, choice, real_machine(shop, choice), turn)
        note_setup(collector, item, counted_setup(shop, choice, previous == 0, setup))
        occupy(shop, floor, job, choice, end)
    for job in range(shop.jobs):
        note_job(collector, item, job, floor.ready[job])
    end_row(collector, item, floor_objective(shop, floor))
    return True


@narrow
def decode_rows(item: Small, floor: Floor, shop: Shop, rows: Rows, malformed: Array, collector: Any) -> None:
    if not _decode(shop, floor, rows.genes[item], rows.machines[item], Change(0, 0, -1, 0), collector, item):
        raise_flag(malformed)


@narrow
def decode_neighbors(
    item: Small, floor: Floor, shop: Shop, row: Array, machines: Array, changes: Array, collector: Any
) -> None:
    change = Change(changes[item, 0], changes[item, 1], changes[item, 2], changes[item, 3])
    _decode(shop, floor, row, machines, change, collector, item)
