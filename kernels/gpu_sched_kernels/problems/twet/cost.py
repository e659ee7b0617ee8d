"""The cost of an order. The instance's limits keep every sum of costs below 2^60."""

from typing import Any, NamedTuple

from ...language import Array, constant, field, fill_items, kernel
from ...language.warp import raise_flag
from ..common.collectors import begin_row, end_row, note_job, note_operation
from ..common.rows import claim_gene

SEQUENCE_FIELDS = 7


@constant
class Jobs(NamedTuple):
    """int64, one entry per job."""

    duration: Array
    earliest: Array
    due: Array
    early_weight: Array
    late_weight: Array


class Sequence(NamedTuple):
    """One order laid out by position, so that scanning it needs no indirection."""

    jobs: Jobs
    end: Array
    cost: Array


@kernel
def window_of(jobs: Jobs, job: int) -> tuple[int, int, int, int]:
    """Read once before a loop that writes, since the compiler cannot know that the writes leave it unchanged."""
    return jobs.earliest[job], jobs.due[job], jobs.early_weight[job], jobs.late_weight[job]


@kernel
def window_cost(window: tuple[int, int, int, int], end: int) -> int:
    earliest, due, early_weight, late_weight = window
    return early_weight * max(earliest - end, 0) + late_weight * max(end - due, 0)


@kernel
def penalty(jobs: Jobs, job: int, end: int) -> int:
    return window_cost(window_of(jobs, job), end)


@kernel
def decode_rows(item: int, scratch: Array, jobs: Jobs, rows: Array, malformed: Array, collector: Any) -> None:
    row = rows[item]
    end = 0
    cost = 0
    fill_items(scratch, 0, len(row))
    begin_row(collector, item)
    for i in range(len(row)):
        job = row[i]
        if not claim_gene(job, len(row), scratch):  # checking in a pass of its own is slower
            raise_flag(malformed)
            break
        start = end
        end += jobs.duration[job]
        cost += penalty(jobs, job, end)
        note_operation(collector, item, job, start, end)
        note_job(collector, item, job, end)
    end_row(collector, item, cost)


@kernel
def sequence_in(state: Array, size: int) -> Sequence:
    jobs = Jobs(
        field(state, 0, size),
        field(state, 1, size),
        field(state, 2, size),
        field(state, 3, size),
        field(state, 4, size),
    )
    return Sequence(jobs, field(state, 5, size), field(state, 6, size))


@kernel
def lay_out(jobs: Jobs, order: Array, sequence: Sequence) -> int:
    """Returns the order's cost."""
    placed = sequence.jobs
    end = 0
    cost = 0
    for i in range(len(order)):
        job = order[i]
        placed.duration[i] = jobs.duration[job]
        placed.earliest[i] = jobs.earliest[job]
        placed.due[i] = jobs.due[job]
        placed.early_weight[i] = jobs.early_weight[job]
        placed.late_weight[i] = jobs.late_weight[job]
        end += jobs.duration[job]
        sequence.end[i] = end
        sequence.cost[i] = penalty(jobs, job, end)
        cost += sequence.cost[i]
    return cost


@kernel
def change(sequence: Sequence, position: int, end: int) -> int:
    """What it costs more if the job at `position` ends at `end`."""
    return penalty(sequence.jobs, position, end) - sequence.cost[position]


@kernel
def begin(sequence: Sequence, position: int) -> int:
    return sequence.end[position] - sequence.jobs.duration[position]
