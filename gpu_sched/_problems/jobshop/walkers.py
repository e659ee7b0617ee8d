"""What a set of walks on the disjunctive graph keeps in global memory."""

import numpy as np

from gpu_sched_kernels.problems.jobshop.walk import Walks

from ..._search.context import Search
from ..._search.walks import WalkDriver
from .model import JobShopModel

BYTES_PER_NODE = 160  # at most, with all that a memetic search keeps beside a walk


def new_walks(search: Search, model: JobShopModel, count: int, tabu_size: int, steps: int) -> tuple[Walks, WalkDriver]:
    """`steps` is the rough cost of an iteration."""
    backend = search.backend
    shop = model.shop

    def solution(walk: int) -> np.ndarray:
        return backend.download(walks.best_ends[walk])[model.nodes] - model.instance.duration

    driver = WalkDriver(search, count, steps, solution)
    best_ends = backend.zeros((count, shop.nodes), model.times)
    walks = Walks(driver.record, best_ends, backend.zeros((count, tabu_size), np.int64))
    return walks, driver
