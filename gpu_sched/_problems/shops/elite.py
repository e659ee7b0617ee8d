"""The population of a memetic search. It stays on the device."""

from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, index_type
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.memetic import elite

from ..._search.migration import Migrants
from ..._search.state import Stateful
from .activities import Activities

_MOST_CANDIDATES = 1024  # beyond the population's size. All pairs of them are measured


class Harvest(NamedTuple):
    """The best solution of each walk, a row each."""

    record: Array
    starts: Array
    times: Array  # what children inherit


class Children(NamedTuple):
    orders: Array  # per walk: an order of the operations between two members
    parents: Array  # per walk: their two rows of `heritage`
    heritage: Array


class Elite(Stateful):
    """Good solutions, kept apart by a distance that the caller lets shrink as the budget is spent."""

    state = ("pool", "listing", "filled", "first_spread")

    def __init__(
        self, backend: Backend, activities: Activities, job: np.ndarray, size: int, children: int, traits: int
    ) -> None:
        self._backend = backend
        self._size = size
        self._children = children
        self.filled = 0
        self._activities = elite.Activities(*map(backend.upload, activities[:3]))
        self._job = backend.upload(job)
        rows = size + children
        width = len(activities.machine)
        self.pool = elite.Pool(
            backend.zeros((rows, width), index_type(width)), backend.zeros((rows, len(job) + traits), np.int64)
        )
        self.listing, self._spare_listing = (
            elite.Listing(backend.upload(np.arange(rows)), backend.zeros(rows, np.int64)) for _ in range(2)
        )
        self.first_spread = backend.zeros(1, np.float64)

    @property
    def is_full(self) -> bool:
        return self.filled == self._size

    def admit(self, harvest: Harvest, separation: float) -> None:
        """Keep the best that lie `separation` times the first spread from all better ones, and then the most remote."""
        backend = self._backend
        listed = self._children + self.filled
        width = self.pool.places.shape[1]
        self._enter(harvest)
        candidates = min(listed, self._size + _MOST_CANDIDATES)
        self.filled = min(listed, self._size)
        bits = (candidates - 1).bit_length()
        ranking = backend.argsort(self.listing.objectives[:listed])
        distances = backend.empty((1 << bits,) * 2, np.int64)
        selection = elite.Selection(ranking, distances, candidates, self._children, self.filled)
        backend.warps(elite.measure_pair, candidates << bits, self.pool, self.listing, selection, bits, work=width // 8)
        arguments = self.listing, self._spare_listing, selection, separation, self.first_spread
        backend.warps(elite.select_members, 1, *arguments, state=Scratch(candidates))
        self.listing, self._spare_listing = self._spare_listing, self.listing

    def children(self, key: int, shift: float) -> Children:
        backend = self._backend
        size = len(self._job)
        brood = elite.Brood._make(backend.empty((self._children, width), np.int64) for width in (size, 2))
        arguments = self.pool, self.listing, self._job, key, round(shift * 2**elite.SHIFT_BITS), brood
        backend.warps(elite.blend_parents, self._children, *arguments, work=10 * size)
        return Children(backend.argsort(brood.keys), brood.parents, self.pool.times)

    def best(self, count: int) -> Migrants:
        download = self._backend.download
        listed = slice(self._children, self._children + min(count, self._size // 2) * self.is_full)
        rows, objectives = (download(part)[listed] for part in self.listing)
        tables = {
            name: np.array([download(table[row]) for row in rows.tolist()])
            for name, table in self.pool._asdict().items()
        }
        return tables | {"objectives": objectives} if len(rows) else {}

    def replace_last(self, migrants: Migrants) -> None:
        """Those that are too near a better member go at the next selection."""
        backend = self._backend
        count = len(migrants["objectives"]) * self.is_full
        for number, row in enumerate(backend.download(self.listing.rows)[::-1][:count].tolist()):
            for name, table in self.pool._asdict().items():
                backend.assign(table[row], migrants[name][number])
        if count:
            backend.assign(self.listing.objectives[len(self.listing.rows) - count :], migrants["objectives"][::-1])

    def _enter(self, harvest: Harvest) -> None:
        backend = self._backend
        count = self._children
        width = self.pool.places.shape[1]
        keys = backend.empty((count, width), np.int64)
        backend.warps(elite.order_activities, count, self._activities, harvest.record, harvest.starts, keys, work=width)
        arguments = self.pool, self.listing, harvest.record, backend.argsort(keys), harvest.times
        backend.warps(elite.enter_child, count, *arguments, work=width)
