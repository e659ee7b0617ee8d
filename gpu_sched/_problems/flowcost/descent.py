"""Iterated descents over batches of random swaps and inserts. They stay on the device."""

import functools

import numpy as np

from gpu_sched_instances.flow_orders import makespan
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.flowcost.descent import MARGIN, Descents, draw_moves, take_moves

from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.moves import KINDS, moved
from ..._search.steps import Step, Stepper
from ..._search.walks import WALK_STREAM
from .model import FlowCostModel
from .shop import Plan

_SCREENED = 4  # moves drawn for each that gets a linear program


def bytes_per_descent(jobs: int, batch: int) -> int:
    return 8 * jobs + 16 * batch


def _screened(model: FlowCostModel, descents: Descents, moves: np.ndarray, kind: str, stall: int) -> np.ndarray:
    """Of each descent's moves, the part that is shortest with no cuts. A kick takes any."""
    batch = moves.shape[1] // _SCREENED
    kept = []
    for order, own, stuck in zip(descents.order, moves, descents.stuck, strict=True):
        lengths = (
            [makespan(model.instance.duration, moved(order, move[0], move[1], kind)) for move in own]
            if stuck < stall
            else []
        )
        kept.append(own[np.argsort(lengths, kind="stable")[:batch]] if lengths else own[:batch])
    return np.array(kept)


class IteratedDescents(Stepper):
    """All start from the best order so far. One is kicked when about a whole neighborhood has brought nothing."""

    state = ("descents", "number")

    def __init__(self, search: Search, model: FlowCostModel, batch: int, walks: int) -> None:
        self._search = search
        self._model = model
        jobs = len(model.genes)
        self._batch = min(batch, jobs * jobs)
        self._key = derive(search.key, WALK_STREAM)
        refuse_beyond_memory(search, "walks", walks, bytes_per_descent(jobs, self._batch))
        self._drawn = self._batch * (_SCREENED if model.needs_programs else 1)
        self._stall = max(6, 2 * jobs * jobs // self._drawn)
        orders = np.tile(search.best.order.astype(np.int32), (walks, 1))
        costs = np.full(walks, float(search.objective))
        parts = orders, costs, np.zeros(walks, int), orders, costs
        self.descents = Descents._make(search.backend.upload(part.copy()) for part in parts)
        self.number = 0

    def step(self) -> Step:
        search = self._search
        backend = self._search.backend
        model = self._model
        descents = self.descents
        kind = ("insert", "swap")[self.number & 1]
        count = min(len(descents.order), search.iterations_left())
        moves = backend.empty((count, self._drawn, 2), np.int32)
        backend.warps(draw_moves, count, derive(self._key, self.number), len(model.genes), moves, work=10 * self._drawn)
        if model.needs_programs:
            moves = _screened(model, Descents._make(part[:count] for part in descents), moves, kind, self._stall)
        costs = model.costs_after(descents.order, moves, kind)
        self.number = self.number + 1
        backend.warps(take_moves, count, descents, moves, KINDS[kind], costs, self._stall, work=self._batch)
        best = backend.download(descents.best_cost)
        leader = int(np.argmax(best <= best.min() + MARGIN * best.min()))
        is_new_best = best[leader] < search.objective - MARGIN * search.objective
        return Step(
            float(best[leader]) if is_new_best else np.inf,
            functools.partial(self._solution, leader),
            count,
            count * self._batch,
        )

    def _solution(self, descent: int) -> Plan:
        return self._model.plan(self._search.backend.download(self.descents.best_order[descent]))
