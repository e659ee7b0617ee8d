"""Loading jobs one by one, each at its earliest start: by bits, or by intervals where the horizon is long.

Both give the same starts. Body j is job j, and body jobs + j is its mirror image, so a `direction` is 0 or `jobs`.
A state is a flat int64 array: a grid or a timeline.
"""

from typing import NamedTuple

import numpy as np

from ..backend import Backend
from ..language import HUGE, Array, copy_items, kernel
from ..rows import MALFORMED, is_permutation, position_before_move
from ..timeline import Bodies, build_bodies, clear_timeline, earliest_fit, occupy, vacate
from .bits import (
    GRID_HEADER,
    Patterns,
    clear_grid,
    close_full_words,
    first_free,
    forbid,
    grid_extent,
    mark_conflicts,
    set_trial,
)

_WORDS_PER_OPERATION = 5  # with longer jobs than this, intervals are faster than bits
_MOST_PATTERN_WORDS = 1 << 23


class Loader(NamedTuple):
    bodies: Bodies
    patterns: Patterns
    jobs: int
    state_size: int


def build_loader(
    backend: Backend, first: np.ndarray, machine: np.ndarray, offset: np.ndarray, duration: np.ndarray
) -> Loader:
    jobs, length = len(first) - 1, np.add.reduceat(duration, first[:-1])
    mirrored = np.repeat(length, np.diff(first)) - offset - duration
    both = (
        np.append(first[:-1], first + first[-1]),
        np.tile(machine, 2),
        np.append(offset, mirrored),
        np.tile(duration, 2),
    )
    bodies = build_bodies(backend, *both)
    reach = int(length.max()) // 64 + 1
    row = (2 * reach + 2) * jobs
    if reach * jobs > _WORDS_PER_OPERATION * len(machine) or 2 * jobs * row > _MOST_PATTERN_WORDS:
        return Loader(bodies, Patterns(backend.zeros((2, 2), np.int64), 0, jobs), jobs, max(bodies.size, jobs))
    patterns = Patterns(backend.zeros((2 * jobs, row), np.int64), reach, jobs)
    backend.each(mark_conflicts, 2 * jobs, bodies, patterns, work=int(duration.sum()))
    # A delayed job starts at most one tick after the makespan so far.
    return Loader(bodies, patterns, jobs, GRID_HEADER + (reach + (int(length.sum()) + jobs) // 64 + 2) * jobs)


@kernel
def clear(loader: Loader, state: Array, floor: int) -> None:
    """Start afresh. No start before `floor` will be asked for."""
    if loader.patterns.reach:
        clear_grid(loader.patterns, state, floor)
    else:
        clear_timeline(loader.bodies, state)


@kernel
def earliest(loader: Loader, state: Array, direction: int, job: int, ready: int) -> int:
    if loader.patterns.reach:
        return first_free(loader.patterns, state, job, ready)
    return earliest_fit(loader.bodies, state, direction + job, ready)


@kernel
def load(loader: Loader, state: Array, body: int, start: int) -> int:
    """Returns the job's end."""
    if loader.patterns.reach:
        forbid(loader.patterns, state, body, start, loader.bodies.length[body])
    else:
        occupy(loader.bodies, state, body, start)
    return start + loader.bodies.length[body]


@kernel
def begin_trial(loader: Loader, state: Array, body: int, start: int) -> None:
    """Like `load`, but cheap to undo. Only `earliest` may come before `end_trial`."""
    if loader.patterns.reach:
        set_trial(state, body, start)
    else:
        occupy(loader.bodies, state, body, start)


@kernel
def end_trial(loader: Loader, state: Array, body: int, start: int) -> None:
    if loader.patterns.reach:
        set_trial(state, -1, 0)
    else:
        vacate(loader.bodies, state, body, start)


@kernel
def copy_state(loader: Loader, target: Array, source: Array) -> None:
    extent = grid_extent(loader.patterns, source) if loader.patterns.reach else loader.state_size
    copy_items(target, source, extent, 0, 1)


@kernel
def evaluate_rows(item: int, scratch: Array, loader: Loader, directions: int, rows: Array, makespans: Array) -> None:
    """The makespan of a loading order, or MALFORMED. With two directions, the better of it and its mirror image's."""
    row, best = rows[item], HUGE
    if not is_permutation(row, scratch):
        makespans[item] = MALFORMED
        return
    for side in range(directions):
        clear(loader, scratch, 0)
        direction, latest, floor = side * loader.jobs, 0, 0
        for i in range(len(row)):
            start = earliest(loader, scratch, direction, row[i], floor)
            latest = max(latest, start + loader.bodies.length[row[i]])
            if i + 1 < len(row):
                load(loader, scratch, direction + row[i], start)
            if loader.patterns.reach:
                floor = close_full_words(loader.patterns, scratch, row[i + 1 :])
        best = min(best, latest)
    makespans[item] = best


@kernel
def decode_starts(item: int, scratch: Array, loader: Loader, row: Array, starts: Array) -> None:
    """Each job's start, in the shop for item 0 and in its mirror image for item 1."""
    direction = item * loader.jobs
    clear(loader, scratch, 0)
    for i in range(len(row)):
        starts[item, row[i]] = earliest(loader, scratch, direction, row[i], 0)
        load(loader, scratch, direction + row[i], starts[item, row[i]])


@kernel
def save_prefixes(item: int, scratch: Array, loader: Loader, row: Array, stride_bits: int, saved: Array) -> None:
    """The state before every 2^stride_bits-th job, in direction `item`, with the makespan so far at its end."""
    direction, latest = item * loader.jobs, 0
    clear(loader, scratch, 0)
    for i in range(len(row)):
        if i >> stride_bits << stride_bits == i:
            copy_state(loader, saved[item, i >> stride_bits], scratch)
            saved[item, i >> stride_bits, loader.state_size] = latest
        latest = max(latest, load(loader, scratch, direction + row[i], earliest(loader, scratch, direction, row[i], 0)))


@kernel
def evaluate_moves(
    item: int, scratch: Array, loader: Loader, row: Array, stride_bits: int, saved: Array, moves: Array, kind: int,
    makespans: Array,
) -> None:  # fmt: skip
    """A neighbor's makespan, loading only from the last saved prefix that the move leaves unchanged."""
    source, target, best = moves[item, 0], moves[item, 1], HUGE
    prefix = min(source, target) >> stride_bits
    for side in range(len(saved)):
        copy_state(loader, scratch, saved[side, prefix])
        direction, latest = side * loader.jobs, saved[side, prefix, loader.state_size]
        for i in range(prefix << stride_bits, len(row)):
            job = row[position_before_move(i, source, target, kind)]
            latest = max(latest, load(loader, scratch, direction + job, earliest(loader, scratch, direction, job, 0)))
        best = min(best, latest)
    makespans[item] = best
