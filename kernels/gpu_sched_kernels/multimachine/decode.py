"""Decoding job-repetition rows: each operation takes the earliest time at which it fits, also in a gap."""

from ..language import Array, field, kernel
from ..rows import INSERT, MALFORMED, position_before_move
from ..timeline import Bodies, clear_timeline, earliest_fit, occupy


def scratch_size(bodies: Bodies, jobs: int) -> int:
    return 2 * jobs + bodies.size


@kernel
def decode_moved(
    bodies: Bodies, first: Array, row: Array, source: int, target: int, scratch: Array, starts: Array, keep: bool
) -> int:
    """The makespan of the row with one gene moved, or MALFORMED. With `keep`, it fills in `starts`."""
    jobs, latest = len(first) - 1, 0
    following, ready, timeline = field(scratch, 0, jobs), field(scratch, 1, jobs), scratch[2 * jobs :]
    for job in range(jobs):
        following[job], ready[job] = first[job], 0
    clear_timeline(bodies, timeline)
    for i in range(len(row)):
        job = row[position_before_move(i, source, target, INSERT)]
        if not 0 <= job < jobs or following[job] == first[job + 1]:
            return MALFORMED
        operation = following[job]
        start = earliest_fit(bodies, timeline, operation, ready[job])
        occupy(bodies, timeline, operation, start)
        following[job], ready[job] = operation + 1, start + bodies.length[operation]
        latest = max(latest, ready[job])
        if keep:
            starts[operation] = start
    return latest


@kernel
def evaluate_rows(item: int, scratch: Array, bodies: Bodies, first: Array, rows: Array, makespans: Array) -> None:
    makespans[item] = decode_moved(bodies, first, rows[item], 0, 0, scratch, makespans, False)


@kernel
def evaluate_moves(
    item: int, scratch: Array, bodies: Bodies, first: Array, row: Array, moves: Array, makespans: Array
) -> None:
    makespans[item] = decode_moved(bodies, first, row, moves[item, 0], moves[item, 1], scratch, makespans, False)


@kernel
def decode_starts(item: int, scratch: Array, bodies: Bodies, first: Array, rows: Array, starts: Array) -> None:
    decode_moved(bodies, first, rows[item], 0, 0, scratch, starts[item], True)
