"""The device state of a set of walks on the disjunctive graph."""

import numpy as np

from gpu_sched_kernels.jobshop.walk import Walks, start_walk, state_size
from gpu_sched_kernels.language import Array

from .._core.budget import Search
from .._core.hardware import refuse_beyond_memory
from .._core.problem import Solution, Step
from .._core.walks import WalkDriver
from .model import JobShopModel


class Walkers:
    def __init__(
        self, search: Search, model: JobShopModel, count: int, tabu_size: int, steps_per_iteration: int
    ) -> None:
        self.search, self.model, self.count = search, model, count
        backend, shop, time = search.backend, model.shop, model.shop.duration.dtype
        refuse_beyond_memory(search, "walks", count, 8 * (state_size(shop) + 6 * shop.nodes + tabu_size))
        self.driver = WalkDriver(search, count, steps_per_iteration, self.solution)
        self.states = backend.zeros((count, state_size(shop)), time)
        self.walks = Walks(
            self.driver.record,
            backend.zeros((count, shop.operations), np.int32),
            backend.zeros((count, shop.nodes), time),
            backend.zeros((count, shop.nodes), time),
            backend.zeros((count, tabu_size), np.int64),
        )

    def start(self, orders: Array) -> Step:
        """Start a walk from each topological order."""
        backend, shop = self.search.backend, self.model.shop
        backend.blocks(
            start_walk, self.states, shop, self.walks, backend.upload(orders), count=len(orders), work=shop.nodes
        )
        return self.driver.leader(len(orders))

    def solution(self, walk: int) -> Solution:
        return self._starts(self.walks.best_ends[walk])

    def solutions(self) -> np.ndarray:
        return self._starts(self.walks.best_ends)

    def _starts(self, ends: Array) -> np.ndarray:
        return self.search.backend.download(ends)[..., self.model.nodes] - self.model.instance.duration
