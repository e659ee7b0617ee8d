"""Annealing over rows: move a random gene, and decode into gaps.

Where jobs are a few long operations, most moves on the graph close a positive cycle, and this is the better search.
"""

from ..language import Array, copy_items, fill_items, kernel
from ..record import BEST, EVALUATIONS, FOUND_AT, ITERATION, RECORD_SIZE
from ..rng import draw, draw_below
from ..rows import insert_gene
from ..timeline import Bodies
from .decode import decode_moved, scratch_size
from .walk import Cooling, tolerated_loss


def state_size(bodies: Bodies, jobs: int) -> int:
    """The row, its makespan, and the decoder's scratch."""
    return len(bodies.length) + 1 + scratch_size(bodies, jobs)


@kernel
def start_walk(
    item: int, lane: int, lanes: int, state: Array, bodies: Bodies, first: Array, rows: Array, record: Array,
    best_starts: Array,
) -> None:  # fmt: skip
    size = len(bodies.length)
    if lane == 0:
        copy_items(state, rows[item], size, 0, 1)
        fill_items(record[item], 0, RECORD_SIZE, 0, 1)
        state[size] = decode_moved(bodies, first, state[:size], 0, 0, state[size + 1 :], best_starts[item], True)
        record[item, BEST] = state[size]


@kernel
def advance_walk(
    item: int, lane: int, lanes: int, state: Array, bodies: Bodies, first: Array, cooling: Cooling, keys: Array,
    stops: Array, until: int, record: Array, best_starts: Array,
) -> None:  # fmt: skip
    """Walk on to iteration `min(until, stops[item])`. Each trial follows from the last, so one lane does it all."""
    size, mine = len(bodies.length), record[item]
    row, scratch = state[:size], state[size + 1 :]
    while lane == 0 and mine[ITERATION] < min(until, stops[item]) and mine[BEST] > cooling.goal:
        mine[ITERATION] += 1
        mine[EVALUATIONS] += 1
        key = draw(keys[item], mine[ITERATION])
        source, target = draw_below(key, 0, size), draw_below(key, 1, size)
        makespan = decode_moved(bodies, first, row, source, target, scratch, best_starts[item], False)
        if makespan <= state[size] + tolerated_loss(cooling, mine[ITERATION], key):
            insert_gene(row, source, target)
            state[size] = makespan
        if makespan < mine[BEST]:
            mine[BEST], mine[FOUND_AT] = makespan, mine[ITERATION]
            decode_moved(bodies, first, row, 0, 0, scratch, best_starts[item], True)
