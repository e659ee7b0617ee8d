"""Job-shop graphs on the host, for kernels that are run as plain Python."""

import random

import numpy as np

import gpu_sched as gs
from gpu_sched._problems.shops.numbering import operations_of_row
from gpu_sched_kernels.language.state import mapped
from gpu_sched_kernels.problems.jobshop.order import load_order
from gpu_sched_kernels.problems.jobshop.tabu import walker_scratch
from tests import samples


def loaded(shop, order):
    scratch = walker_scratch(shop.jobs, shop.machines, shop.nodes, np.int64, ordered=True)
    walker = mapped(lambda part: np.zeros(part.size, np.int64), scratch)
    load_order(shop, walker.graph, order)
    return walker


def random_walk(seed, jobs, machines):
    """A shop and a walker. An odd seed gives an awkward shop of its own size."""
    instance = gs.generate("jobshop", jobs=jobs, machines=machines, seed=seed)
    if seed % 2:
        instance = gs.JobShop(samples.awkward_routes(random.Random(seed), jobs=9, machines=4))
    evaluator = gs.Evaluator(instance, "cpu")
    model, row = evaluator._model, samples.random_rows(evaluator, 1, seed)[0]
    shop = model.shop._replace(duration=model.shop.duration.astype(np.int64), never=int(model.shop.never))
    return shop, loaded(shop, model.nodes[operations_of_row(row)])
