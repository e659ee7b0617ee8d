"""The makespans of whole loading orders.

An order asks for each job's start only once, so keeping every job's exact forbidden starts is wasted work. A sieve,
which is a grid of coarse cells, rules out nearly all starts. The few that pass it are tested exactly: against the
patterns of the loaded jobs, or where there are none, on a timeline.

A state is the sieve's grid, and then a timeline or the loaded bodies with their starts.
"""

from typing import NamedTuple

import numpy as np

from ..backend import Backend
from ..language import HUGE, Array, copy_items, kernel, trailing_zeros
from ..rows import MALFORMED, is_permutation, position_before_move
from ..timeline import clear_timeline, earliest_fit, occupy
from .grid import clear_grid, first_free, forbid, grid_size
from .loading import Loader
from .patterns import Patterns, build_patterns, forbidden_differences

# A loaded job's entry, with the latest end so far. Entry 0 stands for no job.
_BODY, _START, _LATEST, _ENTRY_SIZE = range(4)


class Sieve(NamedTuple):
    patterns: Patterns
    grid_size: int
    state_size: int


def build_sieve(backend: Backend, loader: Loader, length: np.ndarray, duration: np.ndarray) -> Sieve:
    # At least this many cells in a mean operation. A timeline's test is dearer than the patterns', so it gets fewer.
    cells = 4 if loader.patterns.reach else 12
    cell = max(int(duration.mean() / cells), 1)
    patterns = build_patterns(backend, loader.bodies, length, cell.bit_length() - 1)
    size = grid_size(patterns, length)
    exact_size = _ENTRY_SIZE * (loader.jobs + 1) if loader.patterns.reach else loader.bodies.size
    return Sieve(patterns, size, size + exact_size)


@kernel
def _clear(loader: Loader, sieve: Sieve, state: Array) -> None:
    if sieve.patterns.reach:
        clear_grid(sieve.patterns, state, 0)
    if loader.patterns.reach:
        state[sieve.grid_size + _LATEST] = 0
    else:
        clear_timeline(loader.bodies, state[sieve.grid_size :])


@kernel
def _sifted(sieve: Sieve, grid: Array, job: int, ready: int) -> int:
    """The first start from `ready` that the sieve lets pass."""
    cell_bits = sieve.patterns.cell_bits
    return max(ready, first_free(sieve.patterns, grid, job, ready >> cell_bits) << cell_bits)


@kernel
def _earliest_by_patterns(patterns: Patterns, sieve: Sieve, state: Array, count: int, job: int) -> int:
    loaded, start = state[sieve.grid_size :], 0
    while True:
        start, forbidden, entry = _sifted(sieve, state, job, start), 0, _ENTRY_SIZE * count
        while loaded[entry + _LATEST] > start:
            body, difference = loaded[entry + _BODY], start - loaded[entry + _START]
            forbidden, entry = forbidden | forbidden_differences(patterns, body, job, difference), entry - _ENTRY_SIZE
        if forbidden != -1:
            return start + trailing_zeros(~forbidden)
        start += 64


@kernel
def _load_next(loader: Loader, sieve: Sieve, state: Array, count: int, direction: int, job: int) -> int:
    """Load a job at its earliest start, after `count` others. Returns its end."""
    body, exact, length = direction + job, state[sieve.grid_size :], loader.bodies.length[job]
    if loader.patterns.reach:
        start = _earliest_by_patterns(loader.patterns, sieve, state, count, job)
        entry = _ENTRY_SIZE * (count + 1)
        exact[entry + _BODY], exact[entry + _START] = body, start
        exact[entry + _LATEST] = max(exact[entry - _ENTRY_SIZE + _LATEST], start + length)
    else:
        start = earliest_fit(loader.bodies, exact, body, _sifted(sieve, state, job, 0) if sieve.patterns.reach else 0)
        occupy(loader.bodies, exact, body, start)
    if sieve.patterns.reach:
        forbid(sieve.patterns, state, body, start >> sieve.patterns.cell_bits, length >> sieve.patterns.cell_bits)
    return start + length


@kernel
def evaluate_rows(
    item: int, scratch: Array, loader: Loader, sieve: Sieve, directions: int, rows: Array, makespans: Array
) -> None:
    """The makespan of a loading order, or MALFORMED. With two directions, the better of it and its mirror image's."""
    row, best = rows[item], HUGE
    if not is_permutation(row, scratch):
        makespans[item] = MALFORMED
        return
    for side in range(directions):
        _clear(loader, sieve, scratch)
        latest = 0
        for i in range(len(row)):
            latest = max(latest, _load_next(loader, sieve, scratch, i, side * loader.jobs, row[i]))
        best = min(best, latest)
    makespans[item] = best


@kernel
def save_prefixes(
    item: int, scratch: Array, loader: Loader, sieve: Sieve, row: Array, stride_bits: int, saved: Array
) -> None:
    """The state before every 2^stride_bits-th job, in direction `item`, with the makespan so far at its end."""
    size, latest = sieve.state_size, 0
    _clear(loader, sieve, scratch)
    for i in range(len(row)):
        if i >> stride_bits << stride_bits == i:
            copy_items(saved[item, i >> stride_bits], scratch, size, 0, 1)
            saved[item, i >> stride_bits, size] = latest
        latest = max(latest, _load_next(loader, sieve, scratch, i, item * loader.jobs, row[i]))


@kernel
def evaluate_moves(
    item: int, scratch: Array, loader: Loader, sieve: Sieve, row: Array, stride_bits: int, saved: Array,
    moves: Array, kind: int, makespans: Array,
) -> None:  # fmt: skip
    """A neighbor's makespan, loading only from the last saved prefix that the move leaves unchanged."""
    source, target, best = moves[item, 0], moves[item, 1], HUGE
    size, prefix = sieve.state_size, min(source, target) >> stride_bits
    for side in range(len(saved)):
        copy_items(scratch, saved[side, prefix], size, 0, 1)
        latest = saved[side, prefix, size]
        for i in range(prefix << stride_bits, len(row)):
            job = row[position_before_move(i, source, target, kind)]
            latest = max(latest, _load_next(loader, sieve, scratch, i, side * loader.jobs, job))
        best = min(best, latest)
    makespans[item] = best
