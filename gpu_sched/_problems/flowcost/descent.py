"""Iterated descents over batches of random swaps and inserts. They stay on the device."""

import functools
import itertools

import numpy as np

from gpu_sched_instances.flow_orders import makespan
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.flowcost.descent import MARGIN, Descents, draw_moves, take_moves

from ..._search.budget import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.model import Solution
from ..._search.moves import KINDS, moved
from ..._search.steps import Step, Steps
from .model import FlowCostModel

_SCREENED = 4  # moves drawn for each that gets a linear program


def bytes_per_descent(jobs: int, batch: int) -> int:
    return 8 * jobs + 16 * batch


def _screened(model: FlowCostModel, descents: Descents, moves: np.ndarray, kind: str, stall: int) -> np.ndarray:
    """Of each descent's moves, the part that is shortest with no cuts. A kick takes any."""
    batch, kept = moves.shape[1] // _SCREENED, []
    for order, own, stuck in zip(descents.order, moves, descents.stuck, strict=True):
        lengths = (
            [makespan(model.instance.duration, moved(order, move[0], move[1], kind)) for move in own]
            if stuck < stall
            else []
        )
        kept.append(own[np.argsort(lengths, kind="stable")[:batch]] if lengths else own[:batch])
    return np.array(kept)


def iterated_descents(search: Search, model: FlowCostModel, batch: int, walks: int) -> Steps:
    """All start from the best order so far. One is kicked when about a whole neighborhood has brought nothing."""
    backend, jobs, key = search.backend, len(model.genes), derive(search.key, search.iterations)
    batch = min(batch, jobs * jobs)
    refuse_beyond_memory(search, "walks", walks, bytes_per_descent(jobs, batch))
    drawn = batch * (_SCREENED if model.program else 1)
    stall = max(6, 2 * jobs * jobs // drawn)
    orders, costs = (
        np.tile(model.row(search.best).astype(np.int32), (walks, 1)),
        np.full(walks, float(search.objective)),
    )
    descents = Descents._make(
        backend.upload(part.copy()) for part in (orders, costs, np.zeros(walks, int), orders, costs)
    )

    def solution(descent: int) -> Solution:
        return model.solution(backend.download(descents.best_order[descent]))

    for number in itertools.count():
        kind, count = ("insert", "swap")[number & 1], min(walks, search.iterations_left())
        moves = backend.empty((count, drawn, 2), np.int32)
        backend.warps(draw_moves, count, derive(key, number), jobs, moves, work=10 * drawn)
        if model.program:
            moves = _screened(model, Descents._make(part[:count] for part in descents), moves, kind, stall)
        costs = model.costs_after(descents.order, moves, kind)
        backend.warps(take_moves, count, descents, moves, KINDS[kind], costs, stall, work=batch)
        best = backend.download(descents.best_cost)
        leader = int(np.argmax(best <= best.min() + MARGIN * best.min()))
        is_new_best = best[leader] < search.objective - MARGIN * search.objective
        yield Step(
            float(best[leader]) if is_new_best else np.inf, functools.partial(solution, leader), count, count * batch
        )
