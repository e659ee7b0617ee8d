"""Decoding job-repetition rows: each operation takes the earliest time at which it fits, also in a gap.

On a warp, a lane has one activity of the operation.
"""

from typing import NamedTuple

import numpy as np

from ...language import Array, Small, kernel, narrow
from ...language.state import Scratch
from ...language.warp import barrier, is_leader, spread
from ..common.rows import INSERT, MALFORMED, position_before_move
from ..common.timeline import Bodies, clear_timeline, earliest_fit, occupy


class Jobs(NamedTuple):
    bodies: Bodies
    first: Array  # job j has operations first[j] to first[j + 1] - 1


class Decoder(NamedTuple):
    following: Array  # per job: its next operation,
    ready: Array  # and when that may start
    timeline: Array


def new_decoder(jobs: Jobs) -> Decoder:
    count = len(jobs.first) - 1
    times = jobs.bodies.length.dtype
    return Decoder(Scratch(count, np.int32), Scratch(count, times), Scratch(jobs.bodies.size, times, suits_cache=True))


@kernel
def decode_moved(
    jobs: Jobs, decoder: Decoder, row: Array, source: Small, target: Small, starts: Array, keep: bool
) -> int:
    """The makespan of the row with one gene moved, or MALFORMED. With `keep`, it fills in `starts`."""
    bodies = jobs.bodies
    count = len(jobs.first) - 1
    latest = 0
    barrier()
    for job in spread(count):
        decoder.following[job] = jobs.first[job]
        decoder.ready[job] = 0
    clear_timeline(bodies, decoder.timeline)
    for i in range(len(row)):
        job = row[position_before_move(i, source, target, INSERT)]
        if not 0 <= job < count or decoder.following[job] == jobs.first[job + 1]:
            return MALFORMED
        operation = decoder.following[job]
        start = earliest_fit(bodies, decoder.timeline, operation, decoder.ready[job])
        end = start + bodies.length[operation]
        barrier()
        if is_leader():
            decoder.following[job] = operation + 1
            decoder.ready[job] = end
            if keep:
                starts[operation] = start
        occupy(bodies, decoder.timeline, operation, start)
        latest = max(latest, end)
    return latest


@narrow
def evaluate_rows(item: Small, decoder: Decoder, jobs: Jobs, rows: Array, makespans: Array) -> None:
    makespan = decode_moved(jobs, decoder, rows[item], 0, 0, makespans, False)
    if is_leader():
        makespans[item] = makespan


@narrow
def evaluate_moves(item: Small, decoder: Decoder, jobs: Jobs, row: Array, moves: Array, makespans: Array) -> None:
    makespan = decode_moved(jobs, decoder, row, moves[item, 0], moves[item, 1], makespans, False)
    if is_leader():
        makespans[item] = makespan


@narrow
def decode_starts(item: Small, decoder: Decoder, jobs: Jobs, rows: Array, starts: Array) -> None:
    decode_moved(jobs, decoder, rows[item], 0, 0, starts[item], True)
