"""Decoding job-repetition rows into gaps: each operation takes the earliest time at which it fits on its machine.

A machine is a list of entries in the order of time, each a time for which it is busy. A last entry, which begins never,
closes the list. So every entry has a gap before it. The search goes back from the last, since a job is usually ready
near the end of the schedule so far.

Without set-ups, a vector of gaps is tested at once. For that, a vector of padding lies before each list, and another
after it. An operation that leaves no useful gap before it may join the entry before, which keeps the lists short.

Justifying decodes three times: the row, then the mirrored shop from the last end to the first, and then the shop again
in the order which that gives. The second pass closes up the schedule's end, and the third its beginning.
"""

from typing import Any, NamedTuple

from ...language import Array, Small, constant, kernel, narrow, wide
from ...language.slots import fills, slot
from ...language.vector import added, first_lane_at_most, larger, load_vector, repeated, store_vector, vector_size
from ...language.warp import raise_flag
from .calendar import counted_setup, has_calendar, has_started, prepared_at, real_machine, span_of, tail_of, wait_after
from .collectors import (
    begin_row,
    end_row,
    fills_in_machines,
    note_choice,
    note_job,
    note_operation,
    note_setup,
    wants_details,
)
from .job_costs import with_job
from .rows import OPEN, Rows
from .sorting import Sorter, sort_keys

_NO_CHOICE = -1


@constant
class Plant(NamedTuple):
    """Any shop whose operations hold one machine each. A choice is one way to do an operation."""

    first: Array  # job j has operations first[j] to first[j + 1] - 1
    job: Array  # per operation
    first_choice: Array  # per operation, and one more
    machine: Array  # per choice
    duration: Array  # per choice
    base: Array  # per machine: the place of its first entry
    shortest: Array  # per machine: no shorter gap is worth keeping
    family: Array  # per job, from 1. No set-up comes before or after family 0
    setup: Array  # flat, by machine, family before and family after
    release: Array  # per job
    due: Array
    weight: Array
    families: Small  # with family 0. Where there are no set-ups and no calendar, this is 0
    counts_tardiness: Small
    never: int  # later than every time, in their type
    calendar: Any  # only kernels that are fused with its class look at it


class Floor(NamedTuple):
    following: Array  # per job: its next operation,
    ready: Array  # and when that may start
    last: Array  # per machine: the place of its last entry
    begins: Array  # per entry, like the next two
    ends: Array
    families: Array  # only where there are set-ups
    held: Array  # only with a calendar: the entry's choice
    choices: Array  # per operation, and only for justifying: those of the first pass
    sorter: Sorter  # only for justifying. Its keys take the operations' ends


class Pass(NamedTuple):
    is_mirrored: bool
    takes_choices: bool  # from the first pass
    is_remembered: bool  # its ends and choices are kept for the next
    is_collected: bool
    target: int  # a mirrored pass with a calendar counts back from this time


class Flexible:
    """The part that gives these kernels choices, set-ups and releases. A plain job shop is faster without."""


@slot
def is_flexible() -> bool:
    return False


@fills(is_flexible, Flexible)
def _is_flexible() -> bool:
    return True


@kernel
def _setup(plant: Plant, machine: Small, earlier: Small, later: Small, is_mirrored: bool) -> int:
    """Between two families."""
    before = later if is_mirrored else earlier
    after = earlier if is_mirrored else later
    return plant.setup[(machine * plant.families + before) * plant.families + after]


@kernel
def _plain_gap(plant: Plant, floor: Floor, job: Small, choice: Small) -> tuple[int, int, int]:
    """The entry before which the job's next operation goes, its start and its end."""
    begins = floor.begins
    size = vector_size(begins)
    ready = floor.ready[job]
    duration = plant.duration[choice]
    chosen = floor.last[plant.machine[choice]]
    first = chosen + 1
    while begins[first - 1] >= ready + duration:
        first -= size
        starts = larger(load_vector(floor.ends, first - 1), repeated(begins, ready))
        lane = first_lane_at_most(added(starts, repeated(begins, duration)), load_vector(begins, first))
        chosen = first + lane if lane < size else chosen
    start = max(ready, floor.ends[chosen - 1])
    return chosen, start, start + duration


@kernel
def _span_before(plant: Plant, floor: Floor, job: Small, choice: Small, entry: Small, how: Pass) -> tuple[int, int]:
    """Of the job's next operation, if it went into the gap before that entry."""
    machine = plant.machine[choice]
    duration = plant.duration[choice]
    free = floor.ends[entry - 1]
    setup = _setup(plant, machine, floor.families[entry - 1], plant.family[job], how.is_mirrored)
    if has_calendar() and how.is_mirrored:
        end = tail_of(plant, choice, how.target, floor.ready[job], free, setup, duration)
        return end - duration, end
    return span_of(plant, choice, floor.ready[job], entry == plant.base[machine], free, setup, duration)


@kernel
def _gap_with_setups(plant: Plant, floor: Floor, job: Small, choice: Small, how: Pass) -> tuple[int, int, int]:
    """Likewise. A calendar needs this search too."""
    machine = plant.machine[choice]
    entry = floor.last[machine]
    chosen = entry
    earliest, earliest_end = _span_before(plant, floor, job, choice, entry, how)
    while floor.begins[entry - 1] >= floor.ready[job] + plant.duration[choice] and not has_started(plant, choice):
        entry -= 1
        if has_calendar() and floor.begins[entry] - floor.ends[entry - 1] < plant.duration[choice]:
            continue
        start, end = _span_before(plant, floor, job, choice, entry, how)
        setup_after = _setup(plant, machine, plant.family[job], floor.families[entry], how.is_mirrored)
        prepared = end + setup_after if how.is_mirrored else prepared_at(plant, choice, False, end, setup_after)
        # Operations of no length at one moment keep the order of the row, or they could wait in a circle.
        fits = (prepared <= floor.begins[entry]) & (start < floor.ends[entry])
        chosen = entry if fits else chosen
        earliest = start if fits else earliest
        earliest_end = end if fits else earliest_end
    return chosen, earliest, earliest_end


@kernel
def _earliest_gap(plant: Plant, floor: Floor, job: Small, choice: Small, how: Pass) -> tuple[int, int, int]:
    if has_calendar() or (is_flexible() and plant.families > 0):
        return _gap_with_setups(plant, floor, job, choice, how)
    return _plain_gap(plant, floor, job, choice)


@kernel
def _insert(values: Array, place: Small, last: Small, value: int) -> None:
    """Move the entries from `place` to `last` one on. Up to a vector of what follows them is overwritten."""
    size = vector_size(values)
    first = place + ((last - place) & -size)
    while first >= place:
        store_vector(values, first + 1, load_vector(values, first))
        first -= size
    values[place] = value


@kernel
def _occupy(plant: Plant, floor: Floor, job: Small, choice: Small, place: Small, start: int, end: int) -> None:
    machine = plant.machine[choice]
    has_setups = is_flexible() and plant.families > 0
    if not has_setups and start - floor.ends[place - 1] < plant.shortest[machine]:
        floor.ends[place - 1] = end
        return
    last = floor.last[machine]
    floor.last[machine] = last + 1
    _insert(floor.begins, place, last, start)
    _insert(floor.ends, place, last, end)
    if has_setups:
        _insert(floor.families, place, last, plant.family[job])
    if has_calendar():
        _insert(floor.held, place, last, choice)


@kernel
def _best_choice(plant: Plant, floor: Floor, job: Small, wanted: int, is_open: bool, how: Pass) -> Small:
    """The one on the wanted machine or, if that is open, the first listed of those that end first."""
    operation = floor.following[job]
    first = plant.first_choice[operation]
    stop = plant.first_choice[operation + 1]
    chosen = _NO_CHOICE
    earliest = plant.never
    for choice in range(first, stop):
        if is_open and stop > first + 1:
            end = _earliest_gap(plant, floor, job, choice, how)[2]
            chosen = choice if end < earliest else chosen
            earliest = min(end, earliest)
        elif is_open or real_machine(plant, choice) == wanted:
            chosen = choice
    return chosen


@kernel
def _clear(plant: Plant, floor: Floor, is_mirrored: bool) -> None:
    for job in range(len(floor.ready)):
        floor.following[job] = plant.first[job + 1] - 1 if is_mirrored else plant.first[job]
        floor.ready[job] = plant.release[job] if is_flexible() and not is_mirrored else 0
    for machine in range(len(floor.last)):
        base = plant.base[machine]
        padding = base - vector_size(floor.begins)
        store_vector(floor.begins, padding, repeated(floor.begins, -1))  # nothing fits there, which ends a search
        store_vector(floor.ends, padding, repeated(floor.ends, 0))
        floor.last[machine] = base
        floor.begins[base] = plant.never
        floor.ends[base] = plant.never
        if is_flexible() and plant.families > 0:
            floor.families[base - 1] = 0
            floor.families[base] = 0


@kernel
def _place_all(plant: Plant, floor: Floor, row: Array, machines: Array, how: Pass, collector: Any, item: Small) -> bool:
    """False if the row is malformed. With no `machines`, all are open."""
    _clear(plant, floor, how.is_mirrored)
    for turn in range(len(row)):
        job = row[turn]
        if not 0 <= job < len(floor.ready):
            return False
        operation = floor.following[job]
        # A mirrored pass has a row of our own making, which is sound.
        if operation == plant.first[job + 1]:
            return False
        choice = operation
        if is_flexible():
            if how.takes_choices:
                choice = floor.choices[operation]
            else:
                wanted = machines[operation] if len(machines) else OPEN
                is_open = (wanted == OPEN) & (fills_in_machines() | (len(machines) == 0))
                choice = _best_choice(plant, floor, job, wanted, is_open, how)
                if choice == _NO_CHOICE:
                    return False
                if how.is_remembered:
                    floor.choices[operation] = choice
        place, start, end = _earliest_gap(plant, floor, job, choice, how)
        _occupy(plant, floor, job, choice, place, start, end)
        floor.ready[job] = end if how.is_mirrored else end + wait_after(plant, choice)
        floor.following[job] = operation - 1 if how.is_mirrored else operation + 1
        if how.is_remembered:
            floor.sorter.keys[operation] = end
        if how.is_collected:
            note_operation(collector, item, operation, start, end)
            if is_flexible():
                note_choice(collector, item, operation, choice, real_machine(plant, choice), turn)
    return True


@kernel
def _objective(plant: Plant, floor: Floor) -> int:
    objective = wide(0)
    for job in range(len(floor.ready)):
        objective = with_job(plant, objective, job, floor.ready[job])
    return objective


@kernel
def _finish(plant: Plant, floor: Floor, collector: Any, item: Small) -> None:
    """Set-ups are known only now, since a later operation may have gone between two others."""
    if is_flexible() and wants_details() and plant.families > 0:
        for machine in range(len(floor.last)):
            for entry in range(plant.base[machine], floor.last[machine]):
                setup = _setup(plant, machine, floor.families[entry - 1], floor.families[entry], False)
                if has_calendar():
                    setup = counted_setup(plant, floor.held[entry], entry == plant.base[machine], setup)
                note_setup(collector, item, setup)
    for job in range(len(floor.ready)):
        note_job(collector, item, job, floor.ready[job])
    end_row(collector, item, _objective(plant, floor))


@narrow
def fill_gaps(item: Small, floor: Floor, plant: Plant, rows: Rows, malformed: Array, collector: Any) -> None:
    begin_row(collector, item)
    how = Pass(False, False, False, True, wide(0))
    if _place_all(plant, floor, rows.genes[item], rows.machines[item], how, collector, item):
        _finish(plant, floor, collector, item)
    else:
        raise_flag(malformed)


@kernel
def _copy_row(floor: Floor, row: Array) -> None:
    """A gene that is no job stays none, however many bits it had."""
    for i in range(len(row)):
        floor.sorter.order[i] = row[i] if 0 <= row[i] < len(floor.ready) else -1


@kernel
def _turn_round(plant: Plant, floor: Floor) -> int:
    """Make the row for the other direction, in which the operation that ended last comes first. Returns that end."""
    sorter = floor.sorter
    latest = floor.ready[0]
    for job in range(len(floor.ready)):
        latest = max(latest, floor.ready[job])
    for operation in range(len(sorter.keys)):
        sorter.keys[operation] = latest - sorter.keys[operation]
    sort_keys(sorter, latest)
    for i in range(len(sorter.order)):
        sorter.order[i] = plant.job[sorter.order[i]]
    return latest


@narrow
def justify(item: Small, floor: Floor, plant: Plant, rows: Rows, malformed: Array, collector: Any) -> None:
    """With set-ups or dates the third pass may lose to the first. A fourth then repeats the first for the collector."""
    first_objective = wide(0)
    for number in range(4):
        latest = wide(0)
        if number == 0 or number == 3:
            _copy_row(floor, rows.genes[item])
        else:
            latest = wide(_turn_round(plant, floor))
        how = Pass(number == 1, number > 0, number < 2, number >= 2, latest)
        if how.is_collected:
            begin_row(collector, item)
        if not _place_all(plant, floor, floor.sorter.order, rows.machines[item], how, collector, item):
            raise_flag(malformed)
            return
        if number == 0:
            first_objective = _objective(plant, floor)
        elif number == 2 and _objective(plant, floor) <= first_objective:
            break
    _finish(plant, floor, collector, item)
