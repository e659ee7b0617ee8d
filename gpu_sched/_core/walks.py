"""Drives many walks per launch, for any problem whose walks keep a record."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.pacer import Pacer
from gpu_sched_kernels.record import BEST, EVALUATIONS, FOUND_AT, ITERATION, RECORD_SIZE, Leg
from gpu_sched_kernels.rng import derive, draws
from gpu_sched_kernels.state import State

from .budget import DEFAULT_SECONDS, Search
from .hardware import fitting_count
from .parameters import Parameter
from .problem import Request, Solution, Step, Steps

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
        return max(1, fitting_count(search.backend, search.backend.resident(state, on_warps), 2 * bytes_each))

    text = "walks at a time; by default one per thread, or as many as fill the GPU and fit its memory"
    return Parameter("walks", int, default, text, least=1, most=100_000)


def expected_iterations(search: Search, per_second: float) -> float:
    """Over all walks, if one CPU thread makes that many."""
    backend, seconds = search.backend, DEFAULT_SECONDS if search.budget.seconds is None else search.budget.seconds
    threads = backend.threads if backend.lanes == 1 else search.parameters["walks"] / _WARP_SLOWNESS
    return search.budget.iterations or seconds * threads * per_second


def iterations_on_a_warp(request: Request, per_second: float) -> float:
    """How far each walk would get on a GPU, if one CPU thread makes that many. 0 if they are too few to fill one."""
    budget, walks = request.budget, request.given.get("walks", _WALKS_OF_A_GPU)
    if walks < _WARP_SLOWNESS * request.threads:
        return 0
    by_time = np.inf if budget.seconds is None else budget.seconds * per_second / _WARP_SLOWNESS
    return min(by_time, np.inf if budget.iterations is None else budget.iterations / walks)


def stream_keys(search: Search, count: int, *stream: int) -> Array:
    """A random key per walk, on the device."""
    return search.backend.upload(draws(derive(search.key, *stream), count))


class WalkDriver:
    """Cuts a stretch of iterations into short launches. The outcome does not depend on where it cuts."""

    def __init__(self, search: Search, count: int, steps: int, solution: Callable[[int], Solution]) -> None:
        """`steps` is the rough cost of an iteration."""
        self._search, self._steps, self._solution = search, steps, solution
        self.record = search.backend.zeros((count, RECORD_SIZE), np.int64)
        waves = -(-count // search.backend.resident())
        self._pacer = Pacer(2_000_000 // (steps * waves))

    def run(self, launch: Callable[[Leg, int], None], keys: Array, iterations: int) -> Steps:
        """Share `iterations` among the walks. `launch` gets a leg of them, and its rough cost per walk."""
        backend, count = self._search.backend, len(self.record)
        before = backend.download(self.record)
        origin = int(before[:, ITERATION].min())
        shares = iterations // count + (np.arange(count) < iterations % count)
        stops = backend.upload(before[:, ITERATION] + shares)
        for piece in self._pacer.pieces(int(shares[0])):
            launch(Leg(keys, stops, origin + piece.stop, self._search.goal), len(piece) * self._steps)
            after = backend.download(self.record)
            done = (after - before).sum(axis=0)
            yield self._leader(after)._replace(iterations=int(done[ITERATION]), evaluations=int(done[EVALUATIONS]))
            before = after

    def leader(self) -> Step:
        return self._leader(self._search.backend.download(self.record))

    def _leader(self, record: np.ndarray) -> Step:
        """The walk that was first to reach the best value, or the goal."""
        walk = int(np.lexsort((record[:, FOUND_AT], np.maximum(record[:, BEST], self._search.goal)))[0])
        return Step(int(record[walk, BEST]), functools.partial(self._solution, walk))
