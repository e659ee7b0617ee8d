"""`exhaustive`: the best loading order of a class of schedules."""

import functools
import itertools
from dataclasses import replace

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.language import HUGE
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.nowait import exhaustive

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.model import Row
from ..._search.parameters import Settings
from ..._search.steps import Step, Steps
from .model import DECODER, NoWaitModel

MOST_JOBS = 12
_SUBTREE_JOBS = 7


def _refuse(instance: Instance, given: Settings) -> None:
    if (jobs := instance.job_count) > MOST_JOBS:
        raise InputError(f"exhaustive cannot finish {jobs} jobs: its limit is {MOST_JOBS}; use the default algorithm")


def _run(search: Search, decoder: str) -> Steps:
    jobs = search.instance.job_count
    backend = search.backend
    model = NoWaitModel(search.instance, backend, decoder)
    fixed = max(1, jobs - _SUBTREE_JOBS)
    prefixes = np.array(list(itertools.permutations(range(jobs), fixed)), np.int32)
    scratch = Scratch(exhaustive.scratch_size(model.loader, jobs - fixed))
    best = HUGE
    for side in range(model.directions):
        for piece in backend.paced(len(prefixes), backend.resident()):
            makespans = backend.zeros(len(piece), np.int64)
            orders = backend.zeros((len(piece), jobs), np.int32)
            subtrees = exhaustive.Subtrees(backend.upload(prefixes[piece.start : piece.stop]), makespans, orders)
            arguments = model.loader, side * jobs, best, subtrees
            backend.each(exhaustive.search_subtree, len(piece), *arguments, state=scratch, work=100_000)
            leader = backend.argmin(makespans)
            if (makespan := backend.item(makespans, leader)) < best:
                best = makespan
                yield Step(best, functools.partial(model.solution, Row(backend.download(orders[leader]))))
            yield Step()
    yield Step(note=f"no {decoder} schedule is better; one that delays a job may be")


EXHAUSTIVE = Algorithm(
    "exhaustive",
    f"the best loading order, by branch and bound, for at most {MOST_JOBS} jobs",
    _run,
    (replace(DECODER, default="pseudo-active"),),
    ends_itself=True,
    refuse=_refuse,
)
