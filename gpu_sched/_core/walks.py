"""Drives many walks per launch, for any problem whose walks keep a record."""

import functools
from collections.abc import Callable

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.pacer import Pacer
from gpu_sched_kernels.record import BEST, EVALUATIONS, FOUND_AT, ITERATION, RECORD_SIZE
from gpu_sched_kernels.rng import derive, draws

from .budget import Search
from .parameters import Parameter
from .problem import Solution, Step, Steps

WALKS = Parameter(
    "walks",
    int,
    lambda search: search.backend.resident_blocks,
    "walks at a time; by default one per thread, or enough to fill the GPU",
    least=1,
    most=100_000,
)


def stream_keys(search: Search, count: int, *stream: int) -> Array:
    """A random key per walk, on the device."""
    return search.backend.upload(draws(derive(search.key, *stream), count))


class WalkDriver:
    """Cuts a stretch of iterations into short launches. The outcome does not depend on where it cuts."""

    def __init__(
        self, search: Search, count: int, steps_per_iteration: int, solution: Callable[[int], Solution]
    ) -> None:
        self._search, self._solution = search, solution
        self.record = search.backend.zeros((count, RECORD_SIZE), np.int64)
        waves = -(-count // search.backend.resident_blocks)
        self._pacer = Pacer(1_000_000 // (steps_per_iteration * waves))

    def run(self, launch: Callable[[Array, int, int], None], count: int, iterations: int) -> Steps:
        """Share `iterations` among the first `count` walks.

        `launch(stops, until, length)` takes every walk on to iteration `min(until, stops[walk])`, `length` at most.
        """
        backend = self._search.backend
        before = backend.download(self.record)[:count]
        origin = int(before[:, ITERATION].min())
        shares = iterations // count + (np.arange(count) < iterations % count)
        stops = backend.upload(before[:, ITERATION] + shares)
        for piece in self._pacer.pieces(int(shares[0])):
            launch(stops, origin + piece.stop, len(piece))
            after = backend.download(self.record)[:count]
            done = (after - before).sum(axis=0)
            yield self._leader(after)._replace(iterations=int(done[ITERATION]), evaluations=int(done[EVALUATIONS]))
            before = after

    def leader(self, count: int) -> Step:
        return self._leader(self._search.backend.download(self.record)[:count])

    def _leader(self, record: np.ndarray) -> Step:
        """The walk that was first to reach the best value, or the goal."""
        walk = int(np.lexsort((record[:, FOUND_AT], np.maximum(record[:, BEST], self._search.goal)))[0])
        return Step(int(record[walk, BEST]), functools.partial(self._solution, walk))
