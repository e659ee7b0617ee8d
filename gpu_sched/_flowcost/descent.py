"""Iterated descent over batches of random swaps and inserts."""

import functools
import itertools

import numpy as np

from gpu_sched_instances.flow_orders import makespan
from gpu_sched_kernels.rng import derive, draw_units

from .._core.budget import Search
from .._core.moves import moved
from .._core.problem import Step, Steps
from .model import FlowCostModel

_KICK_MOVES = 3
_SCREENED = 4  # moves drawn for each that gets a linear program


def _sample(model: FlowCostModel, order: np.ndarray, kind: str, count: int, key: int, screen: bool) -> np.ndarray:
    """Random moves. To `screen`, more are drawn, and those kept that are shortest with no cuts."""
    jobs, drawn = len(order), count * (_SCREENED if screen else 1)
    moves = (draw_units(key, 2 * drawn) * jobs).astype(np.int32).reshape(-1, 2)
    moves[:, 1] = np.where(moves[:, 0] == moves[:, 1], (moves[:, 1] + 1) % jobs, moves[:, 1])
    if not screen:
        return moves
    lengths = [makespan(model.instance.duration, moved(order, source, target, kind)) for source, target in moves]
    return moves[np.argsort(lengths, kind="stable")[:count]]


def iterated_descent(search: Search, model: FlowCostModel, batch: int) -> Steps:
    """Take the best move of each batch unless it loses, which lets the order drift on the many plateaus. When that has
    brought nothing for about a whole neighborhood, make a few moves that only keep the deadline."""
    order, cost, jobs = model.row(search.best), search.objective, len(model.genes)
    batch, key = min(batch, jobs * jobs), derive(search.key, search.iterations)
    stall, stuck = max(6, 2 * jobs * jobs // (batch * (_SCREENED if model.program else 1))), 0
    for number in itertools.count():
        kind, is_kick = ("insert", "swap")[number & 1], stuck >= stall
        moves = _sample(model, order, kind, batch, derive(key, number), screen=bool(model.program) and not is_kick)
        costs = model.costs_after(order, moves, kind)
        margin = 1e-9 * max(1, cost)
        # The first within rounding of the best, so that the backends' last digits do not decide.
        chosen = int(np.argmax(costs < np.inf if is_kick else costs <= costs.min() + margin))
        stuck = 0 if costs[chosen] < cost - margin and not is_kick else (stuck + 1) % (stall + _KICK_MOVES)
        if costs[chosen] <= cost + margin or (is_kick and costs[chosen] < np.inf):
            order, cost = moved(order, moves[chosen, 0], moves[chosen, 1], kind), float(costs[chosen])
        is_new_best = cost < search.objective - margin
        yield Step(cost if is_new_best else np.inf, functools.partial(model.solution, order), 1, batch)
