"""Decoding job-repetition rows: each operation takes the earliest time at which it fits, also in a gap.

On a warp, a lane has one activity of the operation.
"""

from typing import Any, NamedTuple

import numpy as np

from ...language import Array, Small, constant, kernel, narrow
from ...language.state import Scratch
from ...language.warp import barrier, is_leader, raise_flag, spread
from ..common.collectors import begin_row, end_row, note_job, note_operation
from ..common.rows import INSERT, position_before_move
from ..common.timeline import Bodies, clear_timeline, earliest_fit, occupy

UNCOLLECTED = -1  # in place of a row's number


@constant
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
def place_all(
    jobs: Jobs, decoder: Decoder, row: Array, source: Small, target: Small, collector: Any, item: Small
) -> tuple[bool, int]:
    """Whether the row with one gene moved is sound, and its makespan. It may be UNCOLLECTED."""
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
            return False, latest
        operation = decoder.following[job]
        start = earliest_fit(bodies, decoder.timeline, operation, decoder.ready[job])
        end = start + bodies.length[operation]
        barrier()
        if is_leader():
            decoder.following[job] = operation + 1
            decoder.ready[job] = end
            if item >= 0:
                note_operation(collector, item, operation, start, end)
        occupy(bodies, decoder.timeline, operation, start)
        latest = max(latest, end)
    return True, latest


@narrow
def decode_rows(item: Small, decoder: Decoder, jobs: Jobs, rows: Array, malformed: Array, collector: Any) -> None:
    if is_leader():
        begin_row(collector, item)
    is_sound, makespan = place_all(jobs, decoder, rows[item], 0, 0, collector, item)
    if is_leader():
        for job in range(len(decoder.ready)):
            note_job(collector, item, job, decoder.ready[job])
        end_row(collector, item, makespan)
        if not is_sound:
            raise_flag(malformed)


@narrow
def evaluate_moves(item: Small, decoder: Decoder, jobs: Jobs, row: Array, moves: Array, makespans: Array) -> None:
    _, makespan = place_all(jobs, decoder, row, moves[item, 0], moves[item, 1], makespans, UNCOLLECTED)
    if is_leader():
        makespans[item] = makespan
