"""`psts` and `pats`, from Bożejko and Wodecki. docs/papers.md has the choices made where the paper is silent."""

import numpy as np

from gpu_sched_kernels.problems.common.record import Leg
from gpu_sched_kernels.problems.jobshop import block_moves
from gpu_sched_kernels.problems.jobshop.paper_tabu import (
    LIST_HEADER,
    Neighborhoods,
    advance_walk,
    copy_walk,
    start_walk,
)

from ..._search.algorithm import Algorithm
from ..._search.budget import UNLIMITED
from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.parameters import Parameter
from ..._search.randomness import stream_keys
from ..._search.steps import Steps
from .insertion import insert_all
from .model import JobShopModel
from .walkers import BYTES_PER_NODE, new_walks

_ITERATIONS_PER_JOB = 300


def _run(search: Search, tabu_length: int, patience: int, solutions: int = 1, exchange: int = UNLIMITED) -> Steps:
    backend = search.backend
    model = JobShopModel(search.instance, search.backend)
    shop = model.shop
    time = model.times
    order = (yield from insert_all(search, model)) if search.start is None else model.order(search.start)
    steps_per_iteration = 2 * shop.nodes * (shop.jobs + shop.machines)
    refuse_beyond_memory(search, "solutions", solutions, BYTES_PER_NODE * shop.nodes + 16 * tabu_length)
    walks, driver = new_walks(search, model, solutions, LIST_HEADER + 2 * tabu_length, steps_per_iteration)
    graphs = model.new_graphs(solutions)
    hood = Neighborhoods(
        backend.zeros((solutions, 2 * shop.operations, 4), np.int32),
        backend.zeros((solutions, 2 * shop.operations), np.int64),
        backend.zeros((solutions, backend.lanes, block_moves.scratch_size(shop)), time),
        backend.zeros(solutions, np.int64),
    )
    backend.warps(start_walk, solutions, shop, walks, backend.upload(order), state=graphs, work=shop.nodes)
    yield driver.leader()
    keys = stream_keys(search, solutions)
    branching = -1

    def launch(leg: Leg, work: int) -> None:
        nonlocal branching
        backend.warps(advance_walk, solutions, shop, walks, leg, hood, patience, branching, state=graphs, work=work)
        branching = -1

    while (left := search.iterations_left(_ITERATIONS_PER_JOB * shop.jobs * solutions)) > 0:
        if solutions > 1:
            ranking = np.argsort(backend.download(hood.current), kind="stable").tolist()
            branching = ranking[-1]
            backend.warps(copy_walk, 1, graphs, walks, ranking[0], branching)
        yield from driver.run(launch, keys, min(left, exchange * solutions))


_SHARED = (
    Parameter("tabu_length", int, 10, "pairs of operations on the tabu list", least=1, most=10_000),
    Parameter(
        "patience",
        int,
        lambda search: 10 * search.instance.job_count,
        "iterations without a new best before a perturbation (the paper's MaxretP); by default 10 per job",
    ),
)
PSTS = Algorithm("psts", "the paper's synchronous tabu search, 300n iterations", _run, _SHARED, ends_itself=True)
PATS = Algorithm(
    "pats",
    "the paper's asynchronous tabu search on a list of solutions, 300n iterations of each",
    _run,
    (
        *_SHARED,
        Parameter("solutions", int, 2, "the length of the list of current solutions", least=1, most=10_000),
        Parameter(
            "exchange", int, 150, "iterations that the solutions make on their own between replacements", least=1
        ),
    ),
    ends_itself=True,
)
