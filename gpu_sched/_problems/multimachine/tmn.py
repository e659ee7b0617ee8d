"""`tmn`: Makuchowski and Nowicki's tabu search. docs/papers.md has the choices made where the paper is silent."""

from collections import deque
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.problems.multimachine import representatives
from gpu_sched_kernels.problems.multimachine.base_positions import workspace_scratch
from gpu_sched_kernels.problems.multimachine.graph import Graph, graph_scratch, move_operation
from gpu_sched_kernels.problems.multimachine.representatives import (
    MAKESPAN,
    MOVE_HEADER,
    WAIT,
    Candidates,
    rank_activities,
)

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.parameters import Parameter
from ..._search.steps import Steps
from .insertion import insert_all
from .orders import MachineOrders

_PAPER_ITERATIONS = 1000
_KEPT_BESTS = 5


class _Landmark(NamedTuple):
    """A solution that was a new best, and the operations whose representatives have been taken from it."""

    saved: Graph
    taken: list[int]


class TabuWalk:
    def __init__(self, orders: MachineOrders, tabu_length: int, accelerate: bool) -> None:
        self._orders = orders
        self._accelerate = accelerate
        self.tabu: deque[tuple[int, int]] = deque(maxlen=tabu_length)
        self._rank = orders.backend.zeros(orders.shop.places, np.int64)
        self.evaluations = 0

    def best_move(self, best: int, excluded: list[int]) -> tuple[int, np.ndarray] | None:
        """The best allowed representative of a critical operation or, if all are tabu, the one allowed soonest."""
        orders = self._orders
        backend = self._orders.backend
        shop = self._orders.shop
        is_critical = orders.seen.heads + orders.length + orders.seen.tails == orders.makespan
        is_critical[excluded] = False
        operations = np.flatnonzero(is_critical)
        self.evaluations = len(operations)
        groups = min(len(operations), backend.resident(on_warps=False))
        tabu = np.array([*self.tabu, (-1, -1), (-1, -1)], np.int64)  # with fewer rows it would be another array type
        backend.each(rank_activities, shop.machines, shop, orders.state, self._rank)
        candidates = Candidates(
            backend.upload(operations), backend.upload(tabu), self._rank, best, groups, self._accelerate
        )
        moves = backend.zeros((len(operations) + 1, MOVE_HEADER + orders.largest_operation), np.int64)
        scratch = representatives.Trial(graph_scratch(shop), workspace_scratch(shop))
        work = 20 * shop.places * len(operations) // max(groups, 1)
        backend.each(
            representatives.find_representatives,
            groups,
            shop,
            orders.state,
            candidates,
            moves,
            state=scratch,
            work=work,
        )
        found = backend.download(moves)[:-1]
        if not (found[:, MAKESPAN] < shop.never).any():
            return None
        chosen = np.lexsort((found[:, MAKESPAN], found[:, WAIT]))[0]
        return int(operations[chosen]), found[chosen]

    def make(self, operation: int, move: np.ndarray) -> None:
        """Forbid the arc that each shifted activity leaves behind (the paper's equation 8), and move."""
        orders = self._orders
        backend = self._orders.backend
        rank = self._orders.backend.download(self._rank)
        for _ in range(move[WAIT]):
            self.tabu.popleft()
        activities = range(*orders.instance.first_activity[operation : operation + 2])
        for activity, predecessor in zip(activities, move[MOVE_HEADER:], strict=False):
            if rank[predecessor] > rank[activity]:
                self.tabu.append((activity, orders.seen.after[activity]))
            elif rank[predecessor] < rank[activity] - 1:
                self.tabu.append((orders.seen.before[activity], activity))
        backend.each(move_operation, 1, orders.shop, orders.state, operation, backend.upload(move[MOVE_HEADER:]))
        orders.settle()


def _run(search: Search, tabu_length: int, patience: int, accelerate: bool) -> Steps:
    orders = MachineOrders(search.instance, search.backend)
    if search.start is None:
        yield from insert_all(orders)
    else:
        orders.load(*orders.sequences(search.start))
        yield orders.step()
    walk = TabuWalk(orders, tabu_length, accelerate)
    best = orders.makespan
    idle = 0
    landmarks = deque([_Landmark(orders.seen, [])], maxlen=_KEPT_BESTS)
    visited: set[tuple[bytes, bytes]] = set()
    while landmarks and search.iterations_left(_PAPER_ITERATIONS) > 0:
        taken = landmarks[-1].taken if idle == 0 else []
        if chosen := walk.best_move(best, taken):
            taken.append(chosen[0])
            walk.make(*chosen)
            idle += 1
            yield orders.step()._replace(iterations=1, evaluations=walk.evaluations)
        elif idle == 0:
            landmarks.pop()
        if orders.makespan < best:
            best = orders.makespan
            idle = 0
            visited = set()
            landmarks.append(_Landmark(orders.seen, []))
            continue
        situation = orders.seen.after.tobytes(), np.array(walk.tabu).tobytes()
        if landmarks and (not chosen or idle >= patience or situation in visited):  # the walk is stuck, or in a cycle
            orders.restore(landmarks[-1].saved)
            walk.tabu.clear()
            idle = 0
            visited = set()
        else:
            visited.add(situation)


TMN = Algorithm(
    "tmn",
    "the paper's tabu search, 1,000 iterations",
    _run,
    (
        Parameter(
            "tabu_length",
            int,
            lambda search: 6 * search.instance.machine_count,
            "arcs on the list; by default 6 per machine",
            1,
            10**6,
        ),
        Parameter("patience", int, 250, "iterations without a new best before a back jump", least=1, most=10_000),
        Parameter("accelerate", bool, True, "use the paper's two accelerators, which change no move"),
    ),
    ends_itself=True,
)
