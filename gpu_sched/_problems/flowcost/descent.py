"""Iterated descents over batches of random swaps and inserts. They stay on the device."""

import functools

import numpy as np

from gpu_sched_instances.flow_orders import makespan
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.flowcost.descent import MARGIN, Descents, draw_moves, follow_guide, take_moves

from ..._search.context import Search
from ..._search.encoding import Encoding
from ..._search.hardware import refuse_beyond_memory
from ..._search.improvement import RowSearch
from ..._search.moves import KINDS, moved
from ..._search.randomness import WALK_STREAM
from ..._search.steps import Step, Stepper
from ..shops.flow_orders import shortened_order
from .model import FlowCostModel
from .shop import Plan, shortest_times

_MOVES_PER_ROW = 64  # in one iteration of `improve`, or a sixteenth as many by linear programs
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
    """A descent is kicked when about a whole neighborhood has brought nothing."""

    state = ("descents", "number")

    def __init__(self, search: Search, model: FlowCostModel, batch: int, orders: Array, costs: Array) -> None:
        """Each starts from its order, which has that cost. Both are on the device."""
        self._search = search
        self._model = model
        jobs = len(model.genes)
        self._batch = min(batch, jobs * jobs)
        self._key = derive(search.key, WALK_STREAM)
        self._drawn = self._batch * (_SCREENED if model.needs_programs else 1)
        self._stall = max(6, 2 * jobs * jobs // self._drawn)
        backend = search.backend

        def copy(array: Array, dtype: type) -> Array:
            duplicate = backend.empty(array.shape, dtype)
            duplicate[:] = array
            return duplicate

        self.descents = Descents(
            order=copy(orders, np.int32),
            cost=copy(costs, np.float64),
            stuck=backend.zeros(len(costs), np.int64),
            best_order=copy(orders, np.int32),
            best_cost=copy(costs, np.float64),
        )
        self.number = 0

    def advance(self, count: int) -> None:
        """One batch of moves for each of the first `count` descents."""
        search = self._search
        backend = self._search.backend
        model = self._model
        descents = self.descents
        kind = ("insert", "swap")[self.number & 1]
        moves = backend.empty((count, self._drawn, 2), np.int32)
        arguments = derive(self._key, self.number), search.first_walk, len(model.genes), moves
        backend.warps(draw_moves, count, *arguments, work=10 * self._drawn)
        if model.needs_programs:
            moves = _screened(model, Descents._make(part[:count] for part in descents), moves, kind, self._stall)
        costs = model.costs_after(descents.order, moves, kind)
        self.number = self.number + 1
        backend.warps(take_moves, count, descents, moves, KINDS[kind], costs, self._stall, work=self._batch)

    def step(self) -> Step:
        search = self._search
        count = min(len(self.descents.order), search.iterations_left())
        self.advance(count)
        best = search.backend.download(self.descents.best_cost)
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


def descents_from_the_best(search: Search, model: FlowCostModel, batch: int, walks: int) -> IteratedDescents:
    jobs = len(model.genes)
    refuse_beyond_memory(search, "walks", walks, bytes_per_descent(jobs, min(batch, jobs * jobs)))
    orders = search.backend.upload(np.tile(search.best.order, (walks, 1)))
    costs = search.backend.upload(np.full(walks, float(search.objective)))
    return IteratedDescents(search, model, batch, orders, costs)


def _meet_deadline(search: Search, encoding: Encoding, found: Valued) -> None:
    """Give each order that misses it an ever longer beginning of a short order, until it no longer does."""
    backend = search.backend
    if np.isfinite(backend.download(found.values)).all():
        return
    times = shortest_times(search.instance)
    short = shortened_order(times, backend, search.instance.deadline)
    guide = backend.upload(short.astype(np.int32))
    count = len(found.values)
    for bits in range(len(short).bit_length() + 1):
        arguments = guide, min(1 << bits, len(short)), found.values, found.rows.genes
        backend.each(follow_guide, count, *arguments, state=Scratch(len(short), np.int8), work=len(short))
        encoding.evaluate(found.rows, count, found.values)


def _improve_rows(search: Search, encoding: Encoding, found: Valued) -> None:
    _meet_deadline(search, encoding, found)
    model = FlowCostModel(search.instance, search.backend)
    batch = _MOVES_PER_ROW // 16 if model.needs_programs else _MOVES_PER_ROW
    descents = IteratedDescents(search, model, batch, found.rows.genes, found.values)
    count = len(found.values)
    for _ in range(search.iterations_left() // count):
        search.allow_stop()
        descents.advance(count)
    encoding.copy(found.rows._replace(genes=descents.descents.best_order), found.rows, count)


ROW_SEARCH = RowSearch(_improve_rows, lambda search: bytes_per_descent(search.instance.job_count, _MOVES_PER_ROW))
