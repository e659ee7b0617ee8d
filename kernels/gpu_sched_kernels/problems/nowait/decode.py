"""The makespans of whole loading orders.

An order asks for each job's start only once, so keeping every job's exact forbidden starts is wasted work. A sieve,
which is a grid of coarse cells, rules out nearly all starts. The few that pass it are tested exactly: against the
patterns of the loaded jobs, or where there are none, on a timeline.

A state is the sieve's grid, and then a timeline or the loaded bodies with their starts. Beside the loaded bodies,
a GPU keeps no grid, whose scattered writes would cost it most. It puts together the words of the sieve that it asks
for.
"""

from typing import Any, NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, after, constant, copy_items, kernel, narrow, small, trailing_zeros, wide
from ...language.state import Scratch
from ...language.warp import raise_flag
from ..common.collectors import begin_row, end_row, note_job, note_operation, wants_details
from ..common.rows import is_permutation, position_before_move
from ..common.timeline import clear_timeline, earliest_fit, occupy
from .grid import clear_grid, first_free, forbid, grid_size
from .loading import Loader
from .patterns import Patterns, build_patterns, forbidden_differences

# A loaded job's entry, with the latest end so far. Entry 0 stands for no job.
_BODY, _START, _LATEST, _ENTRY_SIZE = range(4)


@constant
class Sieve(NamedTuple):
    patterns: Patterns
    grid_size: Small  # 0 if no grid is kept
    state_size: Small


def build_sieve(backend: Backend, loader: Loader, length: np.ndarray, duration: np.ndarray) -> tuple[Sieve, Scratch]:
    """Also the state of a decoder."""
    # At least this many cells in a mean operation. A timeline's test is dearer than the patterns', so it gets fewer.
    cells = 4 if loader.patterns.reach else 12
    cell = max(int(duration.mean() / cells), 1)
    patterns = build_patterns(backend, loader.bodies, length, cell.bit_length() - 1)
    size = 0 if loader.patterns.reach and backend.lanes > 1 else grid_size(patterns, int(length.sum()))
    exact_size = _ENTRY_SIZE * (loader.jobs + 1) if loader.patterns.reach else loader.bodies.size
    scratch = Scratch(size + exact_size, np.int64 if size else loader.bodies.length.dtype, suits_cache=True)
    return Sieve(patterns, size, scratch.size), scratch


@kernel
def _clear(loader: Loader, sieve: Sieve, state: Array) -> None:
    if sieve.grid_size:
        clear_grid(state)
    if not loader.patterns.reach:
        clear_timeline(loader.bodies, after(state, sieve.grid_size))
    else:
        state[sieve.grid_size + _LATEST] = 0


@kernel
def _sifted(sieve: Sieve, grid: Array, job: Small, ready: int) -> int:
    """The first start from `ready` that the sieve lets pass."""
    cell_bits = sieve.patterns.cell_bits
    return max(ready, wide(first_free(sieve.patterns, grid, job, ready >> cell_bits)) << cell_bits)


@kernel
def _forbidden_by_loaded(patterns: Patterns, loaded: Array, count: Small, job: Small, cell: Small) -> int:
    """The 64 bits of the job's starts from `cell` on."""
    forbidden = wide(0)
    entry = _ENTRY_SIZE * count
    while loaded[entry + _LATEST] > (cell << patterns.cell_bits):
        body = loaded[entry + _BODY]
        start = small(loaded[entry + _START])
        forbidden |= forbidden_differences(patterns, body, job, cell - (start >> patterns.cell_bits))
        entry -= _ENTRY_SIZE
    return forbidden


@kernel
def _sifted_without_grid(patterns: Patterns, loaded: Array, count: Small, job: Small, ready: Small) -> Small:
    cell = ready >> patterns.cell_bits
    while True:
        forbidden = _forbidden_by_loaded(patterns, loaded, count, job, cell)
        if forbidden != -1:
            return max(ready, (cell + trailing_zeros(~forbidden)) << patterns.cell_bits)
        cell += 64


@kernel
def _earliest_by_patterns(patterns: Patterns, sieve: Sieve, state: Array, count: Small, job: Small) -> Small:
    loaded = after(state, sieve.grid_size)
    start = 0
    while True:
        if sieve.grid_size:
            start = small(_sifted(sieve, state, job, start))
        else:
            start = _sifted_without_grid(sieve.patterns, loaded, count, job, start)
        forbidden = _forbidden_by_loaded(patterns, loaded, count, job, start)
        if forbidden != -1:
            return start + trailing_zeros(~forbidden)
        start += 64


@kernel
def _load_next(loader: Loader, sieve: Sieve, state: Array, count: Small, direction: Small, job: Small) -> int:
    """Load a job at its earliest start, after `count` others. Returns its end."""
    body = direction + job
    exact = after(state, sieve.grid_size)
    length = loader.bodies.length[job]
    if loader.patterns.reach:
        start = _earliest_by_patterns(loader.patterns, sieve, state, count, job)
        entry = _ENTRY_SIZE * (count + 1)
        exact[entry + _BODY] = body
        exact[entry + _START] = start
        exact[entry + _LATEST] = max(exact[entry - _ENTRY_SIZE + _LATEST], start + length)
    else:
        start = earliest_fit(loader.bodies, exact, body, _sifted(sieve, state, job, 0) if sieve.grid_size else 0)
        occupy(loader.bodies, exact, body, start)
    if sieve.grid_size:
        forbid(sieve.patterns, state, body, start >> sieve.patterns.cell_bits, length >> sieve.patterns.cell_bits)
    return start + length


@kernel
def _note_loaded(loader: Loader, job: Small, end: int, collector: Any, item: Small) -> None:
    bodies = loader.bodies
    job_start = end - bodies.length[job]
    for operation in range(bodies.first[job], bodies.first[job + 1]):
        start = job_start + bodies.offset[operation]
        note_operation(collector, item, operation, start, start + bodies.duration[operation])
    note_job(collector, item, job, end)


@narrow
def decode_rows(
    item: Small,
    scratch: Array,
    loader: Loader,
    sieve: Sieve,
    directions: Small,
    rows: Array,
    malformed: Array,
    collector: Any,
) -> None:
    """With two directions, the better of a loading order's schedule and its mirror image's.

    The first pass goes forward, and the second through the mirrored shop. If that is better, a third repeats it for the
    collector, since a mirrored schedule can be turned round only once its makespan is known.
    """
    row = rows[item]
    if not is_permutation(row, scratch):
        raise_flag(malformed)
        return
    best = loader.bodies.never
    passes = directions
    number = 0
    while number < passes:
        is_mirrored = number > 0
        is_collected = wants_details() and number != 1
        if is_collected:
            begin_row(collector, item)
        _clear(loader, sieve, scratch)
        latest = 0
        for i in range(len(row)):
            end = _load_next(loader, sieve, scratch, i, loader.jobs if is_mirrored else 0, row[i])
            latest = max(latest, end)
            if is_collected:
                turned_end = best - end + loader.bodies.length[row[i]]
                _note_loaded(loader, row[i], turned_end if is_mirrored else end, collector, item)
        if wants_details() and number == 1 and latest < best:
            passes += 1
        best = min(best, latest)
        number += 1
    end_row(collector, item, best)


class Moves(NamedTuple):
    positions: Array
    kind: Small


class Prefixes(NamedTuple):
    row: Array
    stride_bits: Small
    saved: Array  # per direction and prefix


@kernel
def save_prefixes(item: int, scratch: Array, loader: Loader, sieve: Sieve, prefixes: Prefixes) -> None:
    """The state before every 2^stride_bits-th job, in direction `item`, with the makespan so far at its end."""
    (row, stride_bits, saved) = prefixes
    size = sieve.state_size
    latest = 0
    _clear(loader, sieve, scratch)
    for i in range(len(row)):
        if ((i >> stride_bits) << stride_bits) == i:
            copy_items(saved[item, i >> stride_bits], scratch, size)
            saved[item, i >> stride_bits, size] = latest
        latest = max(latest, _load_next(loader, sieve, scratch, i, item * loader.jobs, row[i]))


@narrow
def evaluate_moves(
    item: Small, scratch: Array, loader: Loader, sieve: Sieve, prefixes: Prefixes, moves: Moves, makespans: Array
) -> None:
    """A neighbor's makespan, loading only from the last saved prefix that the move leaves unchanged."""
    row, stride_bits, saved = prefixes
    source = moves.positions[item, 0]
    target = moves.positions[item, 1]
    best = loader.bodies.never
    size = sieve.state_size
    prefix = min(source, target) >> stride_bits
    for side in range(len(saved)):
        copy_items(scratch, saved[side, prefix], size)
        latest = saved[side, prefix, size]
        for i in range(prefix << stride_bits, len(row)):
            job = row[position_before_move(i, source, target, moves.kind)]
            latest = max(latest, _load_next(loader, sieve, scratch, i, side * loader.jobs, job))
        best = min(best, latest)
    makespans[item] = best
