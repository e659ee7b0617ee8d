"""`dynasearch`: many iterated dynasearch walks from the best construction."""

import numpy as np

from gpu_sched_kernels.record import Leg
from gpu_sched_kernels.state import Scratch
from gpu_sched_kernels.twet import dynasearch

from .._core.budget import Search
from .._core.hardware import refuse_beyond_memory
from .._core.parameters import Parameter
from .._core.problem import Algorithm, Steps
from .._core.walks import Footprint, WalkDriver, stream_keys, walks_parameter
from .constructions import construct
from .model import TwetModel


def _footprint(search: Search) -> Footprint:
    size = search.instance.job_count
    return Footprint(Scratch(dynasearch.scratch_size(size)), 12 * size + 8 * dynasearch.scratch_size(size))


def _run(search: Search, walks: int, reach: int, kick: int, patience: int) -> Steps:
    backend, model = search.backend, TwetModel(search.instance, search.backend)
    size, reach = len(model.genes), min(reach, len(model.genes) - 1)
    refuse_beyond_memory(search, "walks", walks, _footprint(search).bytes)
    start = (yield from construct(model)) if search.start is None else search.start
    order, home, best = (backend.table(walks, size, np.int32) for _ in range(3))
    steps = 10 * size * (reach + 1)
    driver = WalkDriver(search, walks, steps, lambda walk: backend.download(best[walk]))
    state = dynasearch.Walks(order, home, best, backend.zeros((walks, dynasearch.NOTES), np.int64), driver.record)
    scratch, keys = _footprint(search).state, stream_keys(search, walks)
    backend.each(dynasearch.start_walk, walks, model.jobs, backend.upload(start), state, state=scratch, work=size)

    def launch(leg: Leg, work: int) -> None:
        arguments = model.jobs, state, dynasearch.Settings(reach, kick, patience), leg
        backend.each(dynasearch.advance_walk, walks, *arguments, state=scratch, work=work)

    yield from driver.run(launch, keys, search.iterations_left())


DYNASEARCH = Algorithm(
    "dynasearch",
    "iterated dynasearch over swaps and inserts; an iteration makes one best set of independent moves",
    _run,
    (
        walks_parameter(_footprint, on_warps=False),
        Parameter(
            "reach",
            int,
            lambda search: min(200, 500_000 // search.instance.job_count),
            "the longest move; by default 200, or less in huge instances",
            least=1,
        ),
        Parameter("kick", int, 8, "the most random moves in a kick, less one", least=1, most=1000),
        Parameter("patience", int, 20, "kicks without gain before a worse local optimum is accepted"),
    ),
)
