"""Iterated descent over batches of random swaps and inserts."""

import functools
import itertools

import numpy as np

from gpu_sched_kernels.rng import derive, draw_units

from .._core.budget import Search
from .._core.moves import moved
from .._core.problem import Step, Steps
from .model import FlowCostModel

_KICK_MOVES = 3


def iterated_descent(search: Search, model: FlowCostModel, batch: int) -> Steps:
    """Take the best move of each batch unless it loses, which lets the order drift on the many plateaus. When that has
    brought nothing for about a whole neighborhood, make a few moves that only keep the deadline."""
    order, cost, jobs = model.row(search.best), search.objective, len(model.genes)  # type: ignore[arg-type]
    batch, key = min(batch, jobs * jobs), derive(search.key, search.iterations)
    stall, stuck = max(10, 2 * jobs * jobs // batch), 0
    for number in itertools.count():
        kind = ("insert", "swap")[number & 1]
        moves = (draw_units(derive(key, number), 2 * batch) * jobs).astype(np.int32).reshape(-1, 2)
        moves[:, 1] = np.where(moves[:, 0] == moves[:, 1], (moves[:, 1] + 1) % jobs, moves[:, 1])
        costs = model.costs_after(order, moves, kind)
        margin, is_kick = 1e-9 * max(1, cost), stuck >= stall
        # The first within rounding of the best, so that the backends' last digits do not decide.
        chosen = int(np.argmax(costs < np.inf if is_kick else costs <= costs.min() + margin))
        stuck = 0 if costs[chosen] < cost - margin and not is_kick else (stuck + 1) % (stall + _KICK_MOVES)
        if costs[chosen] <= cost + margin or (is_kick and costs[chosen] < np.inf):
            order, cost = moved(order, moves[chosen, 0], moves[chosen, 1], kind), float(costs[chosen])
        is_new_best = cost < search.objective - margin
        yield Step(cost if is_new_best else np.inf, functools.partial(model.solution, order), 1, batch)
