"""Job-shop graphs on the host, for kernels that are run as plain Python."""

import random

import numpy as np

import gpu_sched as gs
from gpu_sched._shops.numbering import operations_of_row
from gpu_sched_kernels.jobshop.graph import graph_in, load_order
from gpu_sched_kernels.jobshop.walk import notes_in, state_size
from tests import samples


def loaded(shop, order):
    state = np.zeros(state_size(shop), np.int64)
    graph = graph_in(state, shop.nodes)
    load_order(shop, graph, order, 0, 1)
    return graph, notes_in(state, shop)


def random_walk(seed, jobs, machines):
    """A shop, a graph and its notes. An odd seed gives an awkward shop of its own size."""
    instance = gs.generate("jobshop", jobs=jobs, machines=machines, seed=seed)
    if seed % 2:
        instance = gs.JobShop(samples.awkward_routes(random.Random(seed), jobs=9, machines=4))
    evaluator = gs.Evaluator(instance, "cpu")
    model, row = evaluator._model, samples.random_rows(evaluator, 1, seed)[0]
    return model.shop, *loaded(model.shop, model.nodes[operations_of_row(row)])
