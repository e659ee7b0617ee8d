"""`mmts`: the paper's tabu search with multi-moves."""

import numpy as np

from gpu_sched_kernels.language import HUGE
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.record import RECORD_SIZE, Leg
from gpu_sched_kernels.problems.twet import mmts
from gpu_sched_kernels.problems.twet.neighbors import tree_size

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.moves import all_moves
from ..._search.parameters import Parameter
from ..._search.steps import Steps
from ..._search.walks import WalkDriver
from .constructions import construct
from .model import TwetModel


def _run(search: Search, tabu_length: int) -> Steps:
    backend = search.backend
    model = TwetModel(search.instance, search.backend)
    size = len(model.genes)
    shifts = model.new_shifts()
    swaps = all_moves(size, "swap")
    moves = np.concatenate([swaps, all_moves(size, "insert")])
    start = search.start
    if start is None:
        step, start = construct(model)
        yield step
    order = backend.upload(start.copy())
    best = backend.upload(start.copy())
    driver = WalkDriver(search, 1, 20 * size * size, lambda _: backend.download(best))
    backend.assign(driver.record[0], np.array([HUGE] + [0] * (RECORD_SIZE - 1)))
    walk = mmts.Walk(
        order,
        best,
        driver.record,
        backend.upload(moves),
        backend.zeros(len(moves), np.int64),
        len(swaps),
        backend.zeros((tabu_length, 3), np.int64),
        backend.zeros(1, np.int64),
        backend.zeros((backend.lanes, tree_size(shifts)), np.int64),
    )

    def launch(leg: Leg, work: int) -> None:
        backend.warps(
            mmts.advance_walk, 1, model.jobs, shifts, walk, leg, state=Scratch(mmts.state_size(size)), work=work
        )

    yield from driver.run(launch, backend.upload(np.array([search.key])), search.iterations_left(2 * size * size))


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
