"""Each job's forbidden starts so far, as bits.

A grid is word-major like the patterns, so loading a job is one flat shift-and-or loop, which vectorizes, and a job's
earliest start is its first zero bit. Bit b stands for the time b - 64 × reach, in the patterns' cells.
"""

import numpy as np

from ..language import Array, fill_items, kernel, trailing_zeros
from .patterns import Patterns, shifted

# A grid starts with the number of words that are cleared so far, the first word that matters, and a trial
# job with its start.
_CLEARED, _OPEN, _TRIAL, _TRIAL_START, GRID_HEADER = range(5)


def grid_size(patterns: Patterns, length: np.ndarray) -> int:
    latest_end = int(length.sum()) + patterns.jobs  # a delayed job starts at most one tick after the makespan so far
    words = patterns.reach + (latest_end >> patterns.cell_bits + 6) + 2
    return GRID_HEADER + words * patterns.jobs if patterns.reach else 0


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
        target[i] |= shifted(pattern[i + jobs], pattern[i], shift)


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
                bits |= shifted(pattern[in_pattern + jobs], pattern[in_pattern], shift)
            if bits != -1:
                return 64 * (word - patterns.reach) + trailing_zeros(~bits)
            word, place, too_early = word + 1, place + jobs, 0
    while place < cleared and grid[place] | too_early == -1:
        word, place, too_early = word + 1, place + jobs, 0
    return 64 * (word - patterns.reach) + trailing_zeros(~(too_early | (grid[place] if place < cleared else 0)))
