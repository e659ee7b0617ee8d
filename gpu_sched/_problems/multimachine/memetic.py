"""`memetic`: annealing walks within the shops' memetic search."""

from typing import Any

from gpu_sched_instances.types.multimachine import MultiMachineShop

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.parameters import Parameter
from ..._search.steps import Steps
from ..._search.walks import iterations_on_a_warp, walks_parameter
from ..shops.memetic import Memetic, memetic_parameters
from .annealers import Annealers, footprint

_LEAST_DEPTH = 120  # iterations per operation, short of which a GPU's many walks lose to a CPU's few


def _iterations_per_second(instance: MultiMachineShop) -> float:
    """A rough figure for one CPU thread."""
    return 1.2e7 / len(instance.machine)


def _suits_gpu(request: Request) -> bool:
    instance = request.problem.instance
    return iterations_on_a_warp(request, _iterations_per_second(instance)) >= _LEAST_DEPTH * int(instance.first[-1])


def _is_small(search: Search) -> bool:
    """Then the budget allows many walks, which should differ more."""
    return len(search.instance.machine) <= 150


def _run(
    search: Search, walks: int, walk_on: str, temperature: float, sample: int, tenure: int, **settings: Any
) -> Steps:
    return Memetic(search, Annealers(search, walks, walk_on, temperature, sample, tenure), **settings)


MEMETIC = Algorithm(
    "memetic",
    "annealing walks that start between the members of a diverse population",
    _run,
    (
        walks_parameter(footprint),
        Parameter(
            "walk_on",
            str,
            lambda search: "both" if search.instance.first[-1] < 2 * search.instance.job_count else "graph",
            "both is rows and then the graph, the default if most jobs are a single operation",
            choices=("graph", "both"),
        ),
        Parameter(
            "temperature",
            float,
            lambda search: 1.0 if _is_small(search) else 0.5,
            "the loss tolerated at first, in mean operation lengths; by default 0.5, or 1 up to 150 activities",
            most=10,
        ),
        Parameter("sample", int, 1, "critical operations tried in one iteration", least=1, most=1000),
        Parameter("tenure", int, 16, "an operation rests for up to this many iterations after it moves", least=1),
        Parameter(
            "restarts",
            float,
            lambda search: 0.3 * _is_small(search),
            "the part of the walks that start afresh; by default 0, or 0.3 up to 150 activities",
            most=1,
        ),
        *memetic_parameters(lambda _: 80, _iterations_per_second, generations=3),  # annealing needs its time
    ),
    suits_gpu=_suits_gpu,
    may_stall=True,
).on_islands(in_step=False)
