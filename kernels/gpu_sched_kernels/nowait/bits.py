"""Forbidden start times as bits.

For each job, a pattern holds the start differences that it forbids every other job. A grid holds each job's forbidden
starts so far. Both are word-major, so loading a job is one flat shift-and-or loop, which vectorizes, and a job's
earliest start is its first zero bit. Bit b stands for the time, or the difference, b - 64 × reach.
"""

from typing import NamedTuple

from ..language import Array, fill_items, kernel, signed, trailing_zeros, unsigned
from ..timeline import Bodies

# A grid starts with the number of words that are cleared so far, the first word that matters, and a trial
# job with its start.
_CLEARED, _OPEN, _TRIAL, _TRIAL_START, GRID_HEADER = range(5)


class Patterns(NamedTuple):
    words: Array  # per body: a row of zeros, 2 × reach rows of one word per job, and a row of zeros
    reach: int  # words that the longest job spans; 0 if bits are not used
    jobs: int


@kernel
def mark_conflicts(item: int, scratch: Array, bodies: Bodies, patterns: Patterns) -> None:
    """The pattern of body `item` against each job of its direction. O(jobs × operations per job²)."""
    jobs, pattern = patterns.jobs, patterns.words[item]
    same_direction = jobs if item >= jobs else 0
    for job in range(jobs):
        for mine in range(bodies.first[item], bodies.first[item + 1]):
            for other in range(bodies.first[same_direction + job], bodies.first[same_direction + job + 1]):
                if bodies.base[mine] == bodies.base[other]:
                    centre = 64 * (patterns.reach + 1) + bodies.offset[mine] - bodies.offset[other]
                    for bit in range(centre - bodies.duration[other] + 1, centre + bodies.duration[mine]):
                        pattern[(bit >> 6) * jobs + job] |= signed(unsigned(1) << unsigned(bit & 63))


@kernel
def _shifted(word: int, lower_word: int, shift: int) -> int:
    """Two steps down, since a shift by 64 is undefined."""
    return signed(unsigned(word) << unsigned(shift) | unsigned(lower_word) >> unsigned(1) >> unsigned(63 - shift))


@kernel
def clear_grid(patterns: Patterns, grid: Array, floor: int) -> None:
    """No job will start before `floor`."""
    grid[_CLEARED] = grid[_OPEN] = patterns.reach + (floor >> 6)
    grid[_TRIAL] = -1


@kernel
def grid_extent(patterns: Patterns, grid: Array) -> int:
    return GRID_HEADER + grid[_CLEARED] * patterns.jobs


@kernel
def forbid(patterns: Patterns, grid: Array, body: int, start: int, length: int) -> None:
    """Load a job. O(jobs × (its length + the longest job's) / 64)."""
    jobs, base, shift = patterns.jobs, start >> 6, start & 63
    first, last = max(base, grid[_OPEN]), min(patterns.reach + ((start + length) >> 6), base + 2 * patterns.reach) + 1
    if last > grid[_CLEARED]:
        fill_items(grid[GRID_HEADER + grid[_CLEARED] * jobs :], 0, (last - grid[_CLEARED]) * jobs, 0, 1)
        grid[_CLEARED] = last
    target, pattern = grid[GRID_HEADER + first * jobs :], patterns.words[body][(first - base) * jobs :]
    for i in range((last - first) * jobs):
        target[i] |= _shifted(pattern[i + jobs], pattern[i], shift)


@kernel
def close_full_words(patterns: Patterns, grid: Array, waiting: Array) -> int:
    """Give up the first words in which no `waiting` job can start. Returns the time at which the rest begin."""
    word, full = grid[_OPEN], 0
    while word < grid[_CLEARED] and len(waiting) and grid[GRID_HEADER + word * patterns.jobs + waiting[full]] == -1:
        full += 1
        if full == len(waiting):
            word, full = word + 1, 0
    grid[_OPEN] = word
    return 64 * (word - patterns.reach)


@kernel
def set_trial(grid: Array, body: int, start: int) -> None:
    """Let `first_free` see one more job, at no cost to the grid; -1 for none."""
    grid[_TRIAL], grid[_TRIAL_START] = body, start


@kernel
def first_free(patterns: Patterns, grid: Array, job: int, ready: int) -> int:
    """The job's earliest start from `ready`."""
    jobs, word = patterns.jobs, patterns.reach + (ready >> 6)
    place, cleared = GRID_HEADER + word * jobs + job, GRID_HEADER + grid[_CLEARED] * jobs
    too_early = ~(-1 << (ready & 63))
    if grid[_TRIAL] >= 0:
        base, shift, pattern = grid[_TRIAL_START] >> 6, grid[_TRIAL_START] & 63, patterns.words[grid[_TRIAL]]
        while word <= base + 2 * patterns.reach:
            bits = too_early | (grid[place] if place < cleared else 0)
            if word >= base:
                in_pattern = place - GRID_HEADER - base * jobs
                bits |= _shifted(pattern[in_pattern + jobs], pattern[in_pattern], shift)
            if bits != -1:
                return 64 * (word - patterns.reach) + trailing_zeros(~bits)
            word, place, too_early = word + 1, place + jobs, 0
    while place < cleared and grid[place] | too_early == -1:
        word, place, too_early = word + 1, place + jobs, 0
    return 64 * (word - patterns.reach) + trailing_zeros(~(too_early | (grid[place] if place < cleared else 0)))
