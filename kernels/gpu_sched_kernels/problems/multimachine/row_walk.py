"""Annealing over rows: move a random gene, and decode into gaps.

Where jobs are a few long operations, most moves on the graph close a positive cycle, and this is the better search.
Its kernels are to be fused with the collector `Starts`.
"""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, narrow
from ...language.rng import draw, draw_below
from ...language.warp import barrier, copy_together, fill_together, is_leader
from ..common.collectors import Starts
from ..common.record import BEST, ITERATION, RECORD_SIZE, Leg, note_best, note_progress
from ..common.rows import insert_gene
from .decode import UNCOLLECTED, Decoder, Jobs, new_decoder, place_all
from .walk import Bests, Cooling, tolerated_loss

_SOURCE, _TARGET = range(2)  # random streams


class Walker(NamedTuple):
    row: Array
    makespan: Array  # one entry
    decoder: Decoder


def new_walkers(backend: Backend, jobs: Jobs, count: int) -> Walker:
    row = backend.zeros((count, len(jobs.bodies.length)), np.int32)
    return Walker(row, backend.zeros((count, 1), np.int64), new_decoder(jobs))


@narrow
def start_walk(item: Small, walker: Walker, jobs: Jobs, bests: Bests, rows: Array) -> None:
    copy_together(walker.row, rows[item], len(walker.row))
    fill_together(bests.record[item], 0, RECORD_SIZE)
    _, makespan = place_all(jobs, walker.decoder, walker.row, 0, 0, Starts(bests.starts), item)
    note_best(bests.record[item], makespan, 0)
    if is_leader():
        walker.makespan[0] = makespan


@narrow
def advance_walk(item: Small, walker: Walker, jobs: Jobs, bests: Bests, leg: Leg, cooling: Cooling) -> None:
    row = walker.row
    record = bests.record[item]
    current = walker.makespan[0]
    iteration = first_iteration = record[ITERATION]
    while iteration < min(leg.until, leg.stops[item]) and record[BEST] > leg.goal:
        iteration += 1
        key = draw(leg.keys[item], iteration)
        source = draw_below(key, _SOURCE, len(row))
        target = draw_below(key, _TARGET, len(row))
        _, makespan = place_all(jobs, walker.decoder, row, source, target, Starts(bests.starts), UNCOLLECTED)
        if makespan <= current + tolerated_loss(cooling, iteration, key):
            current = makespan
            if is_leader():
                insert_gene(row, source, target)
        if makespan < record[BEST]:
            note_best(record, makespan, iteration)
            place_all(jobs, walker.decoder, row, 0, 0, Starts(bests.starts), item)
    barrier()
    if is_leader():
        walker.makespan[0] = current
    note_progress(record, iteration, iteration - first_iteration)
