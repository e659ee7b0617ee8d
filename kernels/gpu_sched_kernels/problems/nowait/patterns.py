"""For each pair of jobs, the differences between their starts that are forbidden, as bits.

Bit b stands for the difference b - 64 × (reach + 1). Differences may be counted in cells of several ticks. A set bit
then says that the jobs collide wherever in their cells they start.
"""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, kernel, unsigned, wide
from ...language.state import Scratch
from ..common.timeline import Bodies

_WORDS_PER_OPERATION = 5  # with longer jobs than this, intervals are faster than bits
_MOST_PATTERN_WORDS = 1 << 23
_MOST_OPERATIONS = 20_000  # marking takes their square
_MOST_RUNS = 32  # that are merged at a time


class Patterns(NamedTuple):
    words: Array  # per body: a row of zeros, 2 × reach rows of one word per job, and a row of zeros
    reach: Small  # words that the longest job spans; 0 if bits are not used
    jobs: Small
    cell_bits: Small  # a cell is 2^cell_bits ticks


def build_patterns(backend: Backend, bodies: Bodies, length: np.ndarray, cell_bits: int = 0) -> Patterns:
    """`length` is per job. Where bits would not pay, the reach is 0."""
    jobs = len(length)
    operations = len(bodies.duration) // 2
    reach = (int(length.max()) >> (cell_bits + 6)) + 1
    row = (2 * reach + 2) * jobs
    is_large = 2 * jobs * row > _MOST_PATTERN_WORDS or operations > _MOST_OPERATIONS
    if is_large or reach * jobs > _WORDS_PER_OPERATION * operations:
        return Patterns(backend.zeros((2, 2), np.int64), 0, jobs, cell_bits)
    patterns = Patterns(backend.zeros((2 * jobs, row), np.int64), reach, jobs, cell_bits)
    work = operations**2 // jobs + (int(length.sum()) >> cell_bits)
    backend.each(mark_conflicts, 2 * jobs, bodies, patterns, state=Scratch(2 * _MOST_RUNS), work=work)
    return patterns


@kernel
def _add_run(runs: Array, count: int, least: int, most: int) -> int:
    """Add least..most to `count` runs of differences, merged with those that it touches. Returns their new number."""
    for i in range(count - 1, -1, -1):
        if runs[2 * i] <= most + 1 and least <= runs[2 * i + 1] + 1:
            least = min(least, runs[2 * i])
            most = max(most, runs[2 * i + 1])
            count -= 1
            runs[2 * i] = runs[2 * count]
            runs[2 * i + 1] = runs[2 * count + 1]
    runs[2 * count] = least
    runs[2 * count + 1] = most
    return count + 1


@kernel
def _mark_runs(patterns: Patterns, body: int, job: int, runs: Array, count: int) -> None:
    origin = 64 * (patterns.reach + 1)
    play = (1 << patterns.cell_bits) - 1
    for i in range(count):
        first = (runs[2 * i] + 2 * play) >> patterns.cell_bits
        last = (runs[2 * i + 1] - play) >> patterns.cell_bits
        for bit in range(origin + first, origin + last + 1):
            patterns.words[body, (bit >> 6) * patterns.jobs + job] |= wide(unsigned(1) << unsigned(bit & 63))


@kernel
def mark_conflicts(item: int, scratch: Array, bodies: Bodies, patterns: Patterns) -> None:
    """The pattern of body `item` against each job of its direction. O(jobs × operations per job²)."""
    direction = patterns.jobs if item >= patterns.jobs else 0
    for job in range(patterns.jobs):
        count = 0
        for mine in range(bodies.first[item], bodies.first[item + 1]):
            for other in range(bodies.first[direction + job], bodies.first[direction + job + 1]):
                if bodies.base[mine] == bodies.base[other]:
                    if count == _MOST_RUNS:
                        _mark_runs(patterns, item, job, scratch, count)
                        count = 0
                    centre = bodies.offset[mine] - bodies.offset[other]
                    least = centre - bodies.duration[other] + 1
                    most = centre + bodies.duration[mine] - 1
                    count = _add_run(scratch, count, least, most)
        _mark_runs(patterns, item, job, scratch, count)


@kernel
def shifted(word: int, lower_word: int, shift: Small) -> int:
    """Two steps down, since a shift by 64 is undefined."""
    return wide((unsigned(word) << unsigned(shift)) | (unsigned(lower_word) >> unsigned(1) >> unsigned(63 - shift)))


@kernel
def forbidden_differences(patterns: Patterns, body: Small, job: Small, least: Small) -> int:
    """The 64 bits of a body's pattern against `job`, from the difference `least` on."""
    word = ((least - 1) >> 6) + patterns.reach + 1
    if not 0 <= word <= 2 * patterns.reach:
        return wide(0)
    place = word * patterns.jobs + job
    return shifted(patterns.words[body, place + patterns.jobs], patterns.words[body, place], -least & 63)
