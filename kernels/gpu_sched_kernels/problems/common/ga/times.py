"""Breeding a shop's rows by the times that their operations had in the parents' schedules.

A child gives each operation a time between its parents', and its row is the operations in the order of those times.
Good schedules agree on roughly when things happen, so the child is a good schedule too. Crossing the rows themselves
would break that agreement. Times are the middles of operations, in a unit of which a mean duration has MEAN.
"""

from typing import Any, NamedTuple

import numpy as np

from ....language import Array, Small, constant, kernel
from ....language.rng import draw, draw_below
from ....language.slots import fills
from ..collectors import note_operation
from ..rows import OPEN, Rows
from ..sorting import Sorter, sort_keys
from .operators import CERTAIN, Alphabet, Breeding, random_machine, select_parents

MEAN = 64
PACE_BITS = 16
_WEIGHT_BITS = 8
_WHOLE = 1 << _WEIGHT_BITS
_FADE = 5 * MEAN // 2  # over this time, a child passes from one parent to the other
_SHAKEN = 4 * MEAN  # operations this near a random time are shaken
_SHAKE = 2 * MEAN  # by up to this much each
_JOB_SHIFT = 3 * MEAN  # and those of a few jobs together by up to this much more
_SHIFTED_JOBS = 3  # on average
_NEW_MACHINES = 2  # operations of a child that draw their machine anew, on average
_MARGIN = _SHAKE + _JOB_SHIFT  # keeps the keys above zero

# The random streams of a child. The first six are those of `operators`.
_BLEND, _CUT, _SHAKES, _CENTER, _JOBS, _NOISE, _INHERITED, _RENEWED, _DRAWN = range(6, 15)


@constant
class Timing(NamedTuple):
    first: Array  # job j has operations first[j] to first[j + 1] - 1
    pace: Array  # per operation: the part of its job's work that lies before its middle, of 2^PACE_BITS
    release: Array  # per job
    fastest: Array  # per operation: the machine on which it is shortest, where there is a choice
    job_time: int  # that a job of a first row takes
    spread: int  # of the beginnings of those jobs


class Middles(NamedTuple):
    """The collector of the times that a member passes on."""

    times: Array  # per member and operation
    members: Array  # per row: its member
    scale: float  # from a start plus an end


@fills(note_operation, Middles)
def _keep_middle(collector: Any, row: Small, operation: Small, start: Any, end: Any) -> None:
    collector.times[collector.members[row], operation] = np.int32((np.float64(start) + end) * collector.scale)


@kernel
def _noise(key: int, counter: int, most: int) -> int:
    """From -most to most, and more often small."""
    bits = draw(key, counter)
    return (((bits & 0xFFFF) - ((bits >> 16) & 0xFFFF)) * most) >> 16


@kernel
def _write_row(sorter: Sorter, latest: int, alphabet: Alphabet, row: Array) -> None:
    sort_keys(sorter, latest)
    for i in range(len(row)):
        row[i] = alphabet.genes[sorter.order[i]]


@kernel
def _some_machine(alphabet: Alphabet, timing: Timing, operation: int, kind: int, key: int) -> int:
    """By `kind`, from 0 to 2: where it ends first, where it is shortest, or any."""
    if kind == 0:
        return OPEN
    return timing.fastest[operation] if kind == 1 else random_machine(alphabet, operation, key)


@kernel
def scatter_rows(item: int, sorter: Sorter, alphabet: Alphabet, timing: Timing, key: int, rows: Rows) -> None:
    """A first row: each job advances evenly from a random beginning."""
    key = draw(key, item)
    job_key = draw(key, _JOBS)
    noise_key = draw(key, _NOISE)
    latest = 0
    for job in range(len(timing.release)):
        beginning = _MARGIN + timing.release[job] + draw_below(job_key, job, timing.spread)
        for operation in range(timing.first[job], timing.first[job + 1]):
            time = beginning + ((timing.pace[operation] * timing.job_time) >> PACE_BITS)
            time += _noise(noise_key, operation, _JOB_SHIFT)
            sorter.keys[operation] = time
            latest = max(latest, time)
    _write_row(sorter, latest, alphabet, rows.genes[item])
    # Rows differ in how many operations take their fastest machine, which suits objectives other than the makespan.
    thrift = draw_below(key, _BLEND, _WHOLE) if item & 1 else 0
    for operation in range(rows.machines.shape[1]):
        is_thrifty = draw_below(draw(key, _DRAWN), operation, _WHOLE // 2) < thrift
        rows.machines[item, operation] = timing.fastest[operation] if is_thrifty else OPEN


@kernel
def _second_weight(one: int, other: int, blend: int, cut: int) -> int:
    """Of the second parent's time, as a part of _WHOLE.

    Half of the children blend their parents evenly throughout. The others follow the first until the cut.
    """
    if blend < _WHOLE:
        return blend
    past_the_cut = ((one + other) >> 1) - cut
    return min(max(_WHOLE // 2 + ((past_the_cut * (_WHOLE * _WHOLE // _FADE)) >> _WEIGHT_BITS), 0), _WHOLE)


@kernel
def breed(
    item: int,
    sorter: Sorter,
    alphabet: Alphabet,
    timing: Timing,
    breeding: Breeding,
    key: int,
    members: Rows,
    times: Array,
    children: Rows,
) -> None:
    """The members are sorted, the best first."""
    key = draw(key, item)
    first, second = select_parents(breeding, key)
    one = times[first]
    other = times[second]
    jobs = len(timing.release)
    blend = draw_below(key, _BLEND, 2 * _WHOLE)
    # The times of random operations, so that the cut and the shaking fall where there is work.
    cut = one[draw_below(key, _CUT, len(one))]
    is_mutated = draw_below(key, _SHAKES, CERTAIN) < breeding.mutation
    center = one[draw_below(key, _CENTER, len(one))] if is_mutated else -_SHAKEN
    job_key = draw(key, _JOBS)
    noise_key = draw(key, _NOISE)
    latest = 0
    for job in range(jobs):
        is_shifted = draw_below(job_key, 2 * job, jobs) < _SHIFTED_JOBS
        shift = _noise(job_key, 2 * job + 1, _JOB_SHIFT) if is_shifted else 0
        for operation in range(timing.first[job], timing.first[job + 1]):
            weight = _second_weight(one[operation], other[operation], blend, cut)
            time = one[operation] + (((other[operation] - one[operation]) * weight) >> _WEIGHT_BITS)
            if abs(time - center) < _SHAKEN:
                time += shift + _noise(noise_key, operation, _SHAKE)
            sorter.keys[operation] = time + _MARGIN
            latest = max(latest, time + _MARGIN)
    _write_row(sorter, latest, alphabet, children.genes[item])
    if children.machines.shape[1] == 0:
        return
    inherited_key = draw(key, _INHERITED)
    for operation in range(len(one)):
        weight = _second_weight(one[operation], other[operation], blend, cut)
        parent = second if draw_below(inherited_key, operation, _WHOLE) < weight else first
        children.machines[item, operation] = members.machines[parent, operation]
    renewed_key = draw(key, _RENEWED)
    for number in range(draw_below(key, _DRAWN, 2 * _NEW_MACHINES + 1) if is_mutated else 0):
        operation = draw_below(renewed_key, 2 * number, len(one))
        kind = draw_below(renewed_key, 2 * number + 1, 3)
        children.machines[item, operation] = _some_machine(alphabet, timing, operation, kind, noise_key)
