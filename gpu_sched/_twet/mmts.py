"""`mmts`: the paper's tabu search with multi-moves."""

import numpy as np

from gpu_sched_kernels.language import HUGE, Array
from gpu_sched_kernels.record import RECORD_SIZE
from gpu_sched_kernels.twet import mmts
from gpu_sched_kernels.twet.neighbors import tree_size

from .._core.budget import Search
from .._core.moves import all_moves
from .._core.parameters import Parameter
from .._core.problem import Algorithm, Steps
from .._core.walks import WalkDriver
from .constructions import construct
from .model import TwetModel


def _run(search: Search, tabu_length: int) -> Steps:
    backend, model = search.backend, TwetModel(search.instance, search.backend)
    size, shifts = len(model.genes), model.new_shifts()
    swaps = all_moves(size, "swap")
    moves = np.concatenate([swaps, all_moves(size, "insert")])
    start = (yield from construct(model)) if search.start is None else search.start
    order, best = backend.upload(start.copy()), backend.upload(start.copy())
    driver = WalkDriver(search, 1, 20 * size * size, lambda _: backend.download(best))
    driver.record[0] = backend.upload(np.array([HUGE] + [0] * (RECORD_SIZE - 1)))
    walk = mmts.Walk(
        order,
        best,
        driver.record,
        backend.upload(moves),
        backend.zeros(len(moves), np.int64),
        len(swaps),
        backend.zeros((tabu_length, 3), np.int64),
        backend.zeros((backend.lanes, tree_size(shifts)), np.int64),
    )
    state = backend.zeros((1, mmts.state_size(size)), np.int64)

    def launch(stops: Array, until: int, length: int) -> None:
        backend.blocks(mmts.advance_walk, state, model.jobs, shifts, walk, search.key, until, search.goal)

    yield from driver.run(launch, 1, search.iterations_left(2 * size * size))


MMTS = Algorithm(
    "mmts",
    "the paper's tabu search with multi-moves, 2n² iterations",
    _run,
    (
        Parameter(
            "tabu_length",
            int,
            lambda search: search.instance.job_count,
            "moves on the list; by default one per job",
            1,
            10**6,
        ),
    ),
    ends_itself=True,
)
