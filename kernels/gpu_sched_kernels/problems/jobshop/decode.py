"""Semi-active decoding of job-repetition rows.

The loop is bound by its memory accesses, so one word per job holds, from the top: its end time, its next operation, and
that operation's machine. The instance's limits make these fit in 64 bits, and in most shops they fit in 32. A machine's
word is that of the last job on it.
"""

from typing import Any, NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, constant, copy_items, fill_items, kernel, narrow
from ...language.state import Scratch
from ...language.warp import raise_flag
from ..common.collectors import begin_row, end_row, note_job, note_operation, wants_details


@constant
class Routes(NamedTuple):
    """One more operation, which takes no time and follows itself, ends every job. So no row can run out of bounds."""

    advance: Array  # per operation: added to its start with all low bits set, it gives the job's next word
    first_word: Array  # per job
    machine_bits: Small
    low_bits: Small  # those below the time
    machine_mask: int  # like the next, in the type of the words
    low_mask: int


class Words(NamedTuple):
    of_job: Array
    of_machine: Array


class Packing(NamedTuple):
    """How a word is laid out. The first four fields are the last of `Routes`."""

    machine_bits: int
    low_bits: int
    machine_mask: Any
    low_mask: Any
    word_type: Any


def packing_for(operations: int, machines: int, horizon: int) -> Packing:
    machine_bits = (machines - 1).bit_length()
    low_bits = machine_bits + operations.bit_length()
    fits_32_bits = ((horizon + 1) << low_bits) <= (1 << 31)
    kind = np.int32 if fits_32_bits else np.int64
    return Packing(machine_bits, low_bits, kind((1 << machine_bits) - 1), kind((1 << low_bits) - 1), kind)


def build_routes(
    backend: Backend, first: np.ndarray, machine: np.ndarray, duration: np.ndarray
) -> tuple[Routes, Words]:
    """Also the state of a decoder."""
    operations = len(machine)
    machines = int(machine.max()) + 1
    packing = packing_for(operations, machines, int(duration.sum()))
    kind = packing.word_type
    low_part = (np.arange(operations + 1) << packing.machine_bits) | np.append(machine, 0)
    following = np.append(np.arange(operations) + 1, operations)
    following[first[1:] - 1] = operations
    advance = (np.append(duration, 0) << packing.low_bits) - packing.low_mask + low_part[following]
    tables = [backend.upload(table.astype(kind)) for table in (advance, low_part[first[:-1]])]
    return Routes._make([*tables, *packing[:4]]), Words(Scratch(len(first) - 1, kind), Scratch(machines, kind))


@kernel
def _reset(routes: Routes, words: Words) -> None:
    copy_items(words.of_job, routes.first_word, len(routes.first_word))
    fill_items(words.of_machine, 0, len(words.of_machine))


@kernel
def _next_operation(routes: Routes, word: int) -> Small:
    return (word & routes.low_mask) >> routes.machine_bits


@kernel
def _schedule_next(routes: Routes, words: Words, job: int, collector: Any, item: Small) -> None:
    word = words.of_job[job]
    machine = word & routes.machine_mask
    operation = _next_operation(routes, word)
    start = max(word, words.of_machine[machine]) | routes.low_mask
    end = start + routes.advance[operation]
    words.of_job[job] = end
    words.of_machine[machine] = end
    if wants_details() and operation + 1 < len(routes.advance):
        note_operation(collector, item, operation, start >> routes.low_bits, end >> routes.low_bits)


@kernel
def _schedule_all(routes: Routes, words: Words, row: Array, collector: Any, item: Small) -> bool:
    """False if a gene is no job. Genes are fetched four ahead, since a GPU's memory takes that long to answer."""
    jobs = len(routes.first_word)
    done = 0
    last = len(row) - 1
    ahead = row[0], row[min(1, last)], row[min(2, last)], row[min(3, last)]
    while done + 8 <= len(row):
        first, second, third, fourth = ahead
        ahead = row[done + 4], row[done + 5], row[done + 6], row[done + 7]
        is_any_negative = (first | second | third | fourth) < 0
        if is_any_negative | (max(first, second, third, fourth) >= jobs):
            return False
        _schedule_next(routes, words, first, collector, item)
        _schedule_next(routes, words, second, collector, item)
        _schedule_next(routes, words, third, collector, item)
        _schedule_next(routes, words, fourth, collector, item)
        done += 4
    for i in range(done, len(row)):
        if not 0 <= row[i] < jobs:
            return False
        _schedule_next(routes, words, row[i], collector, item)
    return True


@kernel
def decode_row(row: Small, words: Words, routes: Routes, rows: Array, malformed: Array, collector: Any) -> None:
    """O(operations)."""
    _reset(routes, words)
    begin_row(collector, row)
    is_whole = _schedule_all(routes, words, rows[row], collector, row)
    latest = 0
    for job in range(len(routes.first_word)):
        word = words.of_job[job]
        is_whole &= _next_operation(routes, word) == rows.shape[1]
        latest = max(latest, word)
        note_job(collector, row, job, word >> routes.low_bits)
    end_row(collector, row, latest >> routes.low_bits)
    if not is_whole:
        raise_flag(malformed)


@narrow
def decode_rows(item: Small, words: Words, routes: Routes, rows: Array, malformed: Array, collector: Any) -> None:
    decode_row(item, words, routes, rows, malformed, collector)
