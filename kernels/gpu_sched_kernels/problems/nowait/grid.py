"""Each job's forbidden starts so far, as bits.

A grid is word-major like the patterns, so loading a job is one flat shift-and-or loop, which vectorizes, and a job's
earliest start is its first zero bit. Bit b stands for the time b, in the patterns' cells. A loaded job may start before
time 0, but no start before it is asked for.
"""

from ...language import Array, Small, after, kernel, trailing_zeros, wide
from ...language.warp import barrier, fill_together, is_leader, spread
from .patterns import Patterns, shifted

_CLEARED, GRID_HEADER = range(2)  # a grid starts with the number of its words that are cleared so far


def grid_size(patterns: Patterns, latest_end: int) -> int:
    return GRID_HEADER + ((latest_end >> (patterns.cell_bits + 6)) + 2) * patterns.jobs if patterns.reach else 0


@kernel
def clear_grid(grid: Array) -> None:
    barrier()
    if is_leader():
        grid[_CLEARED] = 0
    barrier()


@kernel
def _cleared_words(grid: Array) -> Small:
    return grid[_CLEARED]


@kernel
def grid_extent(patterns: Patterns, grid: Array) -> Small:
    return GRID_HEADER + _cleared_words(grid) * patterns.jobs


@kernel
def forbid(patterns: Patterns, grid: Array, body: Small, start: Small, length: Small) -> None:
    """Load a job. O(jobs × (its length + the longest job's) / 64)."""
    jobs = patterns.jobs
    base = (start >> 6) - patterns.reach
    shift = start & 63
    cleared = _cleared_words(grid)
    first = max(base, 0)
    last = min((start + length) >> 6, base + 2 * patterns.reach) + 1
    barrier()
    if last > cleared:
        fill_together(after(grid, GRID_HEADER + cleared * jobs), 0, (last - cleared) * jobs)
        if is_leader():
            grid[_CLEARED] = last
        barrier()
    target = after(grid, GRID_HEADER + first * jobs)
    pattern = after(patterns.words[body], (first - base) * jobs)
    for i in spread((last - first) * jobs):
        target[i] |= shifted(pattern[i + jobs], pattern[i], shift)
    barrier()


@kernel
def first_free(patterns: Patterns, grid: Array, job: Small, ready: Small) -> Small:
    """The job's earliest start from `ready`."""
    word = ready >> 6
    cleared = _cleared_words(grid)
    if word >= cleared:
        return ready
    place = GRID_HEADER + word * patterns.jobs + job
    bits = grid[place] | ~(wide(-1) << (ready & 63))
    while bits == -1:
        word += 1
        place += patterns.jobs
        bits = grid[place] if word < cleared else wide(0)
    return 64 * word + trailing_zeros(~bits)


@kernel
def first_free_beside(patterns: Patterns, grid: Array, job: Small, ready: Small, body: Small, start: Small) -> Small:
    """Like `first_free` with one more job loaded, at no cost to the grid."""
    jobs = patterns.jobs
    word = ready >> 6
    base = (start >> 6) - patterns.reach
    pattern = patterns.words[body]
    place = word * jobs + job
    extent = _cleared_words(grid) * jobs
    too_early = ~(wide(-1) << (ready & 63))
    while word <= base + 2 * patterns.reach:
        bits = too_early | (grid[GRID_HEADER + place] if place < extent else 0)
        if word >= base:
            bits |= shifted(pattern[place - base * jobs + jobs], pattern[place - base * jobs], start & 63)
        if bits != -1:
            return 64 * word + trailing_zeros(~bits)
        word += 1
        place += jobs
        too_early = wide(0)
    return first_free(patterns, grid, job, max(ready, 64 * word))
