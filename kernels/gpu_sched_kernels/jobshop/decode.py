"""Semi-active decoding of job-repetition rows."""

from typing import NamedTuple

import numpy as np

from ..backend import Backend
from ..language import Array, kernel, unsigned
from ..rows import MALFORMED

_CURSOR_BITS = 20
_CURSOR = (1 << _CURSOR_BITS) - 1


class Routes(NamedTuple):
    """Operations in job order, then as many idle ones, so that a row that overuses a job stays in bounds."""

    machine: Array
    advance: Array  # the duration above the cursor bits, plus 1
    first: Array
    jobs: int
    machines: int


def build_routes(backend: Backend, first: np.ndarray, machine: np.ndarray, duration: np.ndarray) -> Routes:
    padding = (0, len(machine))
    return Routes(
        backend.upload(np.pad(machine, padding).astype(np.int32)),
        backend.upload((np.pad(duration, padding) << _CURSOR_BITS) + 1),
        backend.upload(first.astype(np.int32)),
        len(first) - 1,
        int(machine.max()) + 1,
    )


@kernel
def _schedule_next(routes: Routes, job: int, job_state: Array, machine_end: Array) -> int:
    """Append the job's next operation. A job's end time and its next operation share a word, which saves a store."""
    state = job_state[job]
    operation = state & _CURSOR
    machine = routes.machine[operation]
    state = max(state, machine_end[machine] + operation) + routes.advance[operation]
    job_state[job] = state
    machine_end[machine] = state & ~_CURSOR
    return state


@kernel
def _reset(routes: Routes, job_state: Array, machine_end: Array) -> None:
    for job in range(routes.jobs):
        job_state[job] = routes.first[job]
    for machine in range(routes.machines):
        machine_end[machine] = 0


@kernel
def evaluate_rows(item: int, scratch: Array, routes: Routes, rows: Array, makespans: Array) -> None:
    """The makespan of a row, or MALFORMED. Scratch: int64, jobs + machines. O(operations)."""
    row, job_state, machine_end = rows[item], scratch, scratch[routes.jobs :]
    _reset(routes, job_state, machine_end)
    makespans[item] = MALFORMED
    for i in range(len(row)):
        if unsigned(row[i]) >= unsigned(routes.jobs):
            return
        _schedule_next(routes, row[i], job_state, machine_end)
    latest = 0
    for job in range(routes.jobs):
        if job_state[job] & _CURSOR != routes.first[job + 1]:
            return
        latest = max(latest, job_state[job])
    makespans[item] = latest >> _CURSOR_BITS


@kernel
def decode_ends(item: int, scratch: Array, routes: Routes, row: Array, ends: Array) -> None:
    """The end time of each operation of a well-formed row."""
    job_state, machine_end = scratch, scratch[routes.jobs :]
    _reset(routes, job_state, machine_end)
    for i in range(len(row)):
        state = _schedule_next(routes, row[i], job_state, machine_end)
        ends[(state & _CURSOR) - 1] = state >> _CURSOR_BITS
