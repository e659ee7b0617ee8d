"""Semi-active decoding of job-repetition rows.

The loop is bound by its memory accesses, so one word per job holds, from the top: its end time, its next operation, and
that operation's machine. The instance's limits make these fit. A machine's word is that of the last job on it.
"""

from typing import NamedTuple

import numpy as np

from ..backend import Backend
from ..language import Array, copy_items, fill_items, kernel, unsigned
from ..rows import MALFORMED


class Routes(NamedTuple):
    """One more operation, which takes no time and follows itself, ends every job. So no row can run out of bounds."""

    advance: Array  # per operation: added to its start with all low bits set, it gives the job's next word
    first_word: Array  # per job
    machine_bits: int
    low_bits: int  # those below the time
    machines: int


def build_routes(backend: Backend, first: np.ndarray, machine: np.ndarray, duration: np.ndarray) -> Routes:
    operations, machine_bits = len(machine), int(machine.max()).bit_length()
    low_bits = machine_bits + operations.bit_length()
    word = np.arange(operations + 1) << machine_bits | np.append(machine, 0)
    following = np.append(np.arange(operations) + 1, operations)
    following[first[1:] - 1] = operations
    advance = (np.append(duration, 0) << low_bits) - ((1 << low_bits) - 1) + word[following]
    return Routes(
        backend.upload(advance), backend.upload(word[first[:-1]]), machine_bits, low_bits, int(machine.max()) + 1
    )


@kernel
def _reset(routes: Routes, job_word: Array, machine_word: Array) -> None:
    copy_items(job_word, routes.first_word, len(routes.first_word), 0, 1)
    fill_items(machine_word, 0, routes.machines, 0, 1)


@kernel
def _next_operation(routes: Routes, word: int) -> int:
    return (word & (1 << routes.low_bits) - 1) >> routes.machine_bits


@kernel
def _schedule_next(routes: Routes, job: int, job_word: Array, machine_word: Array) -> None:
    word = job_word[job]
    machine = word & (1 << routes.machine_bits) - 1
    start = max(word, machine_word[machine]) | (1 << routes.low_bits) - 1
    job_word[job] = machine_word[machine] = start + routes.advance[_next_operation(routes, word)]


@kernel
def evaluate_rows(item: int, scratch: Array, routes: Routes, rows: Array, makespans: Array) -> None:
    """The makespan of a row, or MALFORMED. Scratch: int64, jobs + machines. O(operations)."""
    row, jobs = rows[item], len(routes.first_word)
    _reset(routes, scratch, scratch[jobs:])
    makespans[item], machine_word, latest = MALFORMED, scratch[jobs:], 0
    for i in range(len(row)):
        if unsigned(row[i]) >= unsigned(jobs):
            return
        _schedule_next(routes, row[i], scratch, machine_word)
    for job in range(jobs):
        if _next_operation(routes, scratch[job]) != len(row):
            return
        latest = max(latest, scratch[job])
    makespans[item] = latest >> routes.low_bits


@kernel
def decode_ends(item: int, scratch: Array, routes: Routes, row: Array, ends: Array) -> None:
    """The end time of each operation of a well-formed row."""
    machine_word = scratch[len(routes.first_word) :]
    _reset(routes, scratch, machine_word)
    for i in range(len(row)):
        operation = _next_operation(routes, scratch[row[i]])
        _schedule_next(routes, row[i], scratch, machine_word)
        ends[operation] = scratch[row[i]] >> routes.low_bits
