"""Drives many walks per launch, for any problem whose walks keep a record."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.backends.pacer import Pacer
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.state import State
from gpu_sched_kernels.problems.common.record import BEST, EVALUATIONS, FOUND_AT, ITERATION, RECORD_SIZE, Leg

from .algorithm import Request
from .budget import DEFAULT_SECONDS
from .context import Search
from .hardware import fitting_count
from .parameters import Parameter
from .state import Stateful
from .steps import Step, Steps

# For planning only. A GPU wins by its number of walks: each is taken to be this much slower than on a CPU thread.
_WARP_SLOWNESS = 6
_WALKS_OF_A_GPU = 1000  # likewise, before one is opened


class Footprint(NamedTuple):
    """The memory of one walk."""

    state: State
    bytes: int  # in all


def walks_parameter(footprint: Callable[[Search], Footprint], on_warps: bool = True) -> Parameter:
    def default(search: Search) -> int:
        state, bytes_each = footprint(search)
        return max(1, fitting_count(search, search.backend.resident(state, on_warps), 2 * bytes_each))

    text = "walks at a time; by default one per thread, or as many as fill the GPU and fit its memory"
    return Parameter("walks", int, default, text, least=1, most=100_000)


def expected_iterations(search: Search, per_second: float) -> float:
    """Over all walks, if one CPU thread makes that many."""
    backend = search.backend
    seconds = DEFAULT_SECONDS if search.budget.seconds is None else search.budget.seconds
    threads = backend.threads if backend.lanes == 1 else search.parameters["walks"] / _WARP_SLOWNESS
    return search.budget.iterations or seconds * threads * per_second


def iterations_on_a_warp(request: Request, per_second: float) -> float:
    """How far each walk would get on a GPU, if one CPU thread makes that many. 0 if they are too few to fill one."""
    budget = request.budget
    walks = request.given.get("walks", _WALKS_OF_A_GPU)
    if walks < _WARP_SLOWNESS * request.threads:
        return 0
    by_time = np.inf if budget.seconds is None else budget.seconds * per_second / _WARP_SLOWNESS
    return min(by_time, np.inf if budget.iterations is None else budget.iterations / walks)


def _shares(iterations: int, walks: int) -> np.ndarray:
    """As even as can be, with the larger ones first."""
    each, rest = divmod(iterations, walks)
    return each + (np.arange(walks) < rest)


class WalkDriver(Stateful):
    """Cuts a stretch of iterations into short launches. The outcome does not depend on where it cuts."""

    state = ("record", "keys", "stops", "reached", "end", "totals")

    def __init__(self, search: Search, count: int, steps: int, solution: Callable[[int], object]) -> None:
        """`steps` is the rough cost of an iteration."""
        self._search = search
        self._steps = steps
        self._solution = solution
        self._pacer = Pacer(2_000_000 // (steps * -(-count // search.backend.resident())))
        self.record = search.backend.zeros((count, RECORD_SIZE), np.int64)
        self.keys, self.stops = (search.backend.zeros(count, np.int64) for _ in range(2))
        self.reached = self.end = 0  # iterations of the walk with the largest share
        self.totals = np.zeros(RECORD_SIZE, np.int64)  # of the record, as last reported

    @property
    def is_done(self) -> bool:
        return self.reached == self.end

    @property
    def evaluations(self) -> int:
        return int(self.totals[EVALUATIONS])

    def begin(self, keys: Array, iterations: int) -> Step:
        """Share that many more iterations among the walks, and report where they stand."""
        backend = self._search.backend
        record = backend.download(self.record)
        shares = _shares(iterations, len(self.record))
        self.keys = keys
        self.stops = backend.upload(record[:, ITERATION] + shares)
        self.totals = record.sum(axis=0)
        self.reached = int(record[:, ITERATION].min())
        self.end = self.reached + int(shares[0])
        return self._leader(record)

    def prolong(self, iterations: int) -> None:
        """Give walks that have begun only once that many more, as if they had had them from the start."""
        backend = self._search.backend
        shares = _shares(int(backend.download(self.stops).sum()) + iterations, len(self.record))
        self.stops = backend.upload(shares)
        # Those with a smaller share stopped one iteration before the others.
        self.reached = max(self.reached - 1, 0)
        self.end = int(shares[0])

    def advance(self, launch: Callable[[Leg, int], None]) -> Step:
        """`launch` gets the next leg, and its rough cost per walk."""
        length = self._pacer.take(self.end - self.reached)
        self.reached += length
        launch(Leg(self.keys, self.stops, self.reached, self._search.goal), length * self._steps)
        record = self._search.backend.download(self.record)
        self._pacer.learn()
        done = record.sum(axis=0) - self.totals
        self.totals = record.sum(axis=0)
        return self._leader(record)._replace(iterations=int(done[ITERATION]), evaluations=int(done[EVALUATIONS]))

    def run(self, launch: Callable[[Leg, int], None], keys: Array, iterations: int) -> Steps:
        self.begin(keys, iterations)
        while not self.is_done:
            yield self.advance(launch)

    def leader(self) -> Step:
        return self._leader(self._search.backend.download(self.record))

    def _leader(self, record: np.ndarray) -> Step:
        """The walk that was first to reach the best value, or the goal."""
        walk = int(np.lexsort((record[:, FOUND_AT], np.maximum(record[:, BEST], self._search.goal)))[0])
        return Step(int(record[walk, BEST]), functools.partial(self._solution, walk))
