"""`insertion`: the longest job first, then every other operation, longest first, at its best place."""

from collections.abc import Generator

import numpy as np

from gpu_sched_kernels.problems.jobshop.insertion import insert_operations

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.steps import Step, Steps
from .model import JobShopModel
from .walkers import new_walks


def insert_all(search: Search, model: JobShopModel) -> Generator[Step, None, np.ndarray]:
    """Yields the schedule, and returns its topological order."""
    backend = search.backend
    instance = model.instance
    shop = model.shop
    in_longest_job = model.genes == np.argmax(instance.job_length)
    priority = np.where(in_longest_job, -instance.duration.max() - 1, -instance.duration)
    queue = backend.upload(model.nodes[np.argsort(priority, kind="stable")])
    (walks, driver) = new_walks(search, model, 1, 1, shop.nodes)
    graphs = model.new_graphs(1)
    for piece in backend.paced(shop.operations, 1_000_000 // shop.nodes):
        if piece.start:
            yield Step()
        backend.each(insert_operations, 1, shop, walks, queue, piece.start, piece.stop, state=graphs)
    yield driver.leader()._replace(evaluations=1)
    return backend.download(graphs.order[0])[: shop.operations].astype(np.int32)


def _run(search: Search) -> Steps:
    yield from insert_all(search, JobShopModel(search.instance, search.backend))


INSERTION = Algorithm("insertion", "the insertion heuristic, a construction", _run, ends_itself=True)
