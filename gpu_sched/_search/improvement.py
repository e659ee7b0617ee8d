"""Local search from every row of a batch, for the Evaluator and the GA."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_kernels.problems.common.ga import improving
from gpu_sched_kernels.problems.common.ga.survival import Valued

from .algorithm import Algorithm
from .budget import Budget
from .context import Search
from .encoding import Encoding
from .findings import Findings
from .randomness import WALK_STREAM, stream_keys, tolerated_losses

_WALKS_PER_THREAD = 128  # at a time on the CPU. More would save no time, and take memory
_MOST_LOSS = 1 << 50


class RowSearch(NamedTuple):
    """A problem's local search."""

    # It changes the rows in place, and may leave their values outdated. The budget's iterations are for all of them.
    run: Callable[[Search, Encoding, Valued], None]
    bytes_per_row: Callable[[Search], int]


def improve(search: Search, encoding: Encoding, rows: Valued, iterations: int, first: int = 0) -> None:
    """Give each row so many iterations, and keep what is no worse. The values must be the rows' own objectives.

    A row's outcome depends on the search's key and on its number, which counts from `first`.
    """
    backend = encoding.backend
    row_search: RowSearch = search.problem.row_search
    total = len(rows.values)
    fitting = backend.working_bytes // (row_search.bytes_per_row(search) + 64 * encoding.width)
    size = max(min(fitting, _WALKS_PER_THREAD * backend.resident()), 1)
    for done in range(0, total, size):
        count = min(size, total - done)
        found = Valued(encoding.new_rows(count), backend.empty(count, rows.values.dtype))
        encoding.copy(rows.rows, found.rows, count, first=done)
        encoding.evaluate(found.rows, count, found.values)
        budget = Budget(iterations=count * iterations)
        own = replace(search, budget=budget, findings=Findings(search.problem), first_walk=first + done)
        row_search.run(replace(own, start=None, founders=None), encoding, found)
        encoding.evaluate(found.rows, count, found.values)
        backend.each(improving.keep_unless_worse, count, found, done, rows, work=encoding.width)


def walks_over_orders(algorithm: Algorithm, bytes_per_row: Callable[[Search], int]) -> RowSearch:
    """For an algorithm whose walks change job orders: it makes one walk from each row, by `start_from`."""

    def run(search: Search, encoding: Encoding, found: Valued) -> None:
        count = len(found.values)
        walks: Any = algorithm.run(search, **algorithm.complete({"walks": count}, search))
        walks.start_from(search.backend.upload_table(found.rows.genes, np.int32))
        while not walks.driver.is_done:
            search.allow_stop()
            walks.step()
        encoding.copy(found.rows._replace(genes=walks.walks.best), found.rows, count)

    return RowSearch(run, bytes_per_row)


def annealing_over_rows(mean_loss: Callable[[Search], float]) -> RowSearch:
    """For a problem whose best schedules cannot be turned back into rows. An iteration tries one random insert.

    `mean_loss` is what is tolerated at first, in ticks. It falls evenly to nothing.
    """

    def run(search: Search, encoding: Encoding, best: Valued) -> None:
        backend = encoding.backend
        count = len(best.values)
        iterations = search.iterations_left() // count
        keys = stream_keys(search, count, WALK_STREAM)
        losses = backend.upload(np.minimum(tolerated_losses(mean_loss(search)), _MOST_LOSS).astype(np.int64))
        current = Valued(encoding.first_rows(best.rows, count), backend.empty(count, np.int64))
        encoding.evaluate(current.rows, count, current.values)
        trial = Valued(encoding.new_rows(count), backend.empty(count, np.int64))
        for iteration in range(iterations):
            search.allow_stop()
            backend.each(improving.propose_insert, count, keys, iteration, current, trial, work=encoding.width)
            encoding.evaluate(trial.rows, count, trial.values)
            heat = ((iterations - 1 - iteration) << improving.HEAT_BITS) // iterations
            arguments = keys, iteration, losses, heat, trial, current, best
            backend.each(improving.judge_trial, count, *arguments, work=encoding.width)

    return RowSearch(run, lambda search: 0)
