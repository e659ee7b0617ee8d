"""`insertion`: the longest job first, then every other operation, longest first, at its best place."""

from collections.abc import Generator

import numpy as np

from gpu_sched_kernels.jobshop.insertion import insert_operations
from gpu_sched_kernels.pacer import Pacer

from .._core.budget import Search
from .._core.problem import Algorithm, Step, Steps
from .model import JobShopModel
from .walkers import Walkers


def insert_all(search: Search, model: JobShopModel) -> Generator[Step, None, np.ndarray]:
    """Yields the schedule, and returns its topological order."""
    backend, instance, shop = search.backend, model.instance, model.shop
    in_longest_job = model.genes == np.argmax(instance.job_length)
    priority = np.where(in_longest_job, -instance.duration.max() - 1, -instance.duration)
    queue = backend.upload(model.nodes[np.argsort(priority, kind="stable")])
    walkers = Walkers(search, model, 1, 1, shop.nodes)
    arguments = walkers.states, shop, walkers.walks, queue, backend.zeros(shop.machines, np.int32)
    for piece in Pacer(5_000_000 // shop.nodes).pieces(shop.operations):
        if piece.start:
            yield Step()
        backend.blocks(insert_operations, *arguments, piece.start, piece.stop)
    yield walkers.driver.leader(1)._replace(evaluations=1)
    return backend.download(walkers.walks.best_order[0])


def _run(search: Search) -> Steps:
    yield from insert_all(search, JobShopModel(search.instance, search.backend))


INSERTION = Algorithm("insertion", "the insertion heuristic, a construction", _run, ends_itself=True)
