"""The population of a memetic search. It stays on the device."""

from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.backend import Backend
from gpu_sched_kernels.language import Array, index_type
from gpu_sched_kernels.memetic import elite
from gpu_sched_kernels.state import Scratch

from .activities import Activities

_MOST_CANDIDATES = 1024  # beyond the population's size. All pairs of them are measured


class Harvest(NamedTuple):
    """The best solution of each walk, a row each."""

    record: Array
    starts: Array
    times: Array  # what children inherit


class Elite:
    """Good solutions, kept apart by a distance that the caller lets shrink as the budget is spent."""

    def __init__(self, backend: Backend, activities: Activities, job: np.ndarray, size: int, children: int) -> None:
        self._backend, self._size, self._children, self._filled = backend, size, children, 0
        self._activities = elite.Activities(*map(backend.upload, activities[:3]))
        self._job, rows, width = backend.upload(job), size + children, len(activities.machine)
        self._pool = elite.Pool(
            backend.zeros((rows, width), index_type(width)), backend.zeros((rows, len(job)), np.int64)
        )
        self._listing, self._spare_listing = (
            elite.Listing(backend.upload(np.arange(rows)), backend.zeros(rows, np.int64)) for _ in range(2)
        )
        self._first_spread = backend.zeros(1, np.float64)

    @property
    def is_full(self) -> bool:
        return self._filled == self._size

    def admit(self, harvest: Harvest, separation: float) -> None:
        """Keep the best that lie `separation` times the first spread from all better ones, and then the most remote."""
        backend, listed, width = self._backend, self._children + self._filled, self._pool.places.shape[1]
        self._enter(harvest)
        candidates, self._filled = min(listed, self._size + _MOST_CANDIDATES), min(listed, self._size)
        bits = (candidates - 1).bit_length()
        ranking, distances = (
            backend.argsort(self._listing.objectives[:listed]),
            backend.empty((1 << bits,) * 2, np.int64),
        )
        selection = elite.Selection(ranking, distances, candidates, self._children, self._filled)
        backend.warps(
            elite.measure_pair, candidates << bits, self._pool, self._listing, selection, bits, work=width // 8
        )
        arguments = self._listing, self._spare_listing, selection, separation, self._first_spread
        backend.warps(elite.select_members, 1, *arguments, state=Scratch(candidates))
        self._listing, self._spare_listing = self._spare_listing, self._listing

    def children(self, key: int, shift: float) -> Array:
        """For each walk, an order of the operations between two members."""
        backend, size = self._backend, len(self._job)
        keys = backend.empty((self._children, size), np.int64)
        arguments = self._pool, self._listing, self._job, key, round(shift * 2**elite.SHIFT_BITS), keys
        backend.warps(elite.blend_parents, self._children, *arguments, work=10 * size)
        return backend.argsort(keys)

    def _enter(self, harvest: Harvest) -> None:
        backend, count, width = self._backend, self._children, self._pool.places.shape[1]
        keys = backend.empty((count, width), np.int64)
        backend.warps(elite.order_activities, count, self._activities, harvest.record, harvest.starts, keys, work=width)
        arguments = self._pool, self._listing, harvest.record, backend.argsort(keys), harvest.times
        backend.warps(elite.enter_child, count, *arguments, work=width)
