"""The shape of a launch's blocks, and how many of them a GPU holds."""

from typing import NamedTuple

from ...language.state import Scratch, State, part_bytes, parts
from .compiler import LANES

SHARED_BYTES = 48 * 1024  # what a block gets on every architecture without opting in to more
_MOST_THREAD_BYTES = 1024  # in shared memory; more would leave too few warps on a multiprocessor
_RESERVED_BYTES = 1024  # of shared memory, which the driver takes for each block
_MOST_WALKS = 16  # on a multiprocessor, whose 65,536 registers hold that many warps of 128 each


class Limits(NamedTuple):
    multiprocessors: int
    shared_bytes: int  # this and the next two are per multiprocessor
    blocks: int
    threads: int
    has_watchdog: bool


class Layout(NamedTuple):
    threads: int
    workers: int  # items that a block works on at once
    shared_bytes: int  # 0 if the state is in global memory


def layout_of(state: State, on_warps: bool) -> Layout:
    """Threads index their state by their own data. In global memory, such reads do not coalesce."""
    suits_cache = any(isinstance(part, Scratch) and (part.suits_cache or part.lies_together) for part in parts(state))
    own_bytes = 0 if suits_cache else sum(map(part_bytes, parts(state)))
    if on_warps:
        return Layout(LANES, 1, own_bytes if own_bytes <= SHARED_BYTES else 0)
    if not 0 < own_bytes <= min(_MOST_THREAD_BYTES, SHARED_BYTES // LANES):
        return Layout(4 * LANES, 4 * LANES, 0)
    threads = 2 * LANES if 4 * own_bytes <= _MOST_THREAD_BYTES else LANES
    return Layout(threads, threads, own_bytes * threads)


def resident_blocks(layout: Layout, limits: Limits) -> int:
    blocks = min(
        limits.blocks,
        limits.threads // layout.threads,
        limits.shared_bytes // (layout.shared_bytes + _RESERVED_BYTES),
        _MOST_WALKS if layout.workers == 1 else limits.blocks,
    )
    return limits.multiprocessors * max(blocks, 1)
