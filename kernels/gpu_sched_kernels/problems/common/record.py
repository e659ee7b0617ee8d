"""What the host tells a walk of any problem, and what the walk reports: one int64 row with these columns."""

from typing import NamedTuple

from ...language import Array, kernel
from ...language.warp import barrier, is_leader

BEST, FOUND_AT, ITERATION, EVALUATIONS = range(4)
RECORD_SIZE = 4


class Leg(NamedTuple):
    """Each walk goes on to iteration `min(until, stops[walk])`, or until its best objective is at most `goal`."""

    keys: Array  # per walk
    stops: Array
    until: int
    goal: int


@kernel
def note_best(record: Array, objective: int, iteration: int) -> None:
    barrier()
    if is_leader():
        record[BEST] = objective
        record[FOUND_AT] = iteration
    barrier()


@kernel
def note_progress(record: Array, iteration: int, evaluations: int) -> None:
    barrier()
    if is_leader():
        record[ITERATION] = iteration
        record[EVALUATIONS] += evaluations
    barrier()
