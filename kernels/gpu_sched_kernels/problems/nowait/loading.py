"""Loading jobs one by one, each at its earliest start: by bits, or by intervals where the horizon is long.

Both give the same starts. Body j is job j, and body jobs + j is its mirror image, so a `direction` is 0 or `jobs`.
A state is a flat int64 array: a grid or a timeline. Only a grid can be shared by the lanes of a warp.
"""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, constant, copy_items, kernel
from ..common.timeline import Bodies, build_bodies, clear_timeline, earliest_fit, occupy, vacate
from .grid import clear_grid, first_free, first_free_beside, forbid, grid_extent, grid_size
from .patterns import Patterns, build_patterns


@constant
class Loader(NamedTuple):
    bodies: Bodies
    patterns: Patterns
    jobs: Small
    state_size: Small


def build_loader(
    backend: Backend, first: np.ndarray, machine: np.ndarray, offset: np.ndarray, duration: np.ndarray
) -> Loader:
    jobs = len(first) - 1
    length = np.add.reduceat(duration, first[:-1])
    mirrored = np.repeat(length, np.diff(first)) - offset - duration
    both = (
        np.append(first[:-1], first + first[-1]),
        np.tile(machine, 2),
        np.append(offset, mirrored),
        np.tile(duration, 2),
    )
    bodies = build_bodies(backend, *both)
    patterns = build_patterns(backend, bodies, length)
    return Loader(bodies, patterns, jobs, grid_size(patterns, int(length.sum())) or bodies.size)


@kernel
def clear(loader: Loader, state: Array) -> None:
    if loader.patterns.reach:
        clear_grid(state)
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
    """Like `load`, but cheap to undo. Only `earliest_in_trial` may come before `end_trial`."""
    if not loader.patterns.reach:
        occupy(loader.bodies, state, body, start)


@kernel
def earliest_in_trial(loader: Loader, state: Array, body: int, start: int, job: int, ready: int) -> int:
    if loader.patterns.reach:
        return first_free_beside(loader.patterns, state, job, ready, body, start)
    return earliest_fit(loader.bodies, state, job + (loader.jobs if body >= loader.jobs else 0), ready)


@kernel
def end_trial(loader: Loader, state: Array, body: int, start: int) -> None:
    if not loader.patterns.reach:
        vacate(loader.bodies, state, body, start)


@kernel
def copy_state(loader: Loader, target: Array, source: Array) -> None:
    extent = grid_extent(loader.patterns, source) if loader.patterns.reach else loader.state_size
    copy_items(target, source, extent)


@kernel
def decode_starts(item: int, scratch: Array, loader: Loader, row: Array, starts: Array) -> None:
    """Each job's start, in the shop for item 0 and in its mirror image for item 1."""
    direction = item * loader.jobs
    clear(loader, scratch)
    for i in range(len(row)):
        starts[item, row[i]] = earliest(loader, scratch, direction, row[i], 0)
        load(loader, scratch, direction + row[i], starts[item, row[i]])
