"""`memetic`: walks that also change machines, within the shops' memetic search."""

from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.problems.common.collectors import Placements
from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.flexible import starts

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.encoding import Encoding
from ..._search.improvement import RowSearch
from ..._search.parameters import Parameter, Settings
from ..._search.steps import Steps
from ..._search.walks import iterations_on_a_warp, walks_parameter
from ..shops.memetic import Memetic, memetic_parameters
from .shortening import shorten
from .walkers import Walkers, footprint

_TOY = 30  # operations
_MOST_SWEPT = 5000  # operations. In larger shops, single moves gained more
_MOST_SWEPT_WITH_SETUPS = 450  # a sweep moves an operation by one place, and so gathers families only slowly
_LEAST_DEPTH = 8  # whole walks, short of which a GPU's many lose to a CPU's few


def is_toy(instance: FlexibleJobShop) -> bool:
    return bool(instance.first[-1] < _TOY)


def _usual_walk(instance: FlexibleJobShop) -> str:
    """Annealing times each move exactly, where the others' estimates miss what a downtime does to it.

    It alone also moves what is on no critical path, which a toy with a calendar may need for its optimum.
    """
    calendar = instance.calendar
    if calendar and (is_toy(instance) or any(machine.downtimes for machine in calendar.machines)):
        return "annealing"
    if instance.objective == "makespan":
        return "tabu"
    most_swept = _MOST_SWEPT if instance.setup is None else _MOST_SWEPT_WITH_SETUPS
    return "sweeps" if instance.first[-1] <= most_swept else "annealing"


def _iterations_per_second(instance: FlexibleJobShop) -> float:
    """A rough figure for one CPU thread."""
    operations = int(instance.first[-1])
    return {"tabu": 7e7 / operations, "annealing": 1.5e8 / operations, "sweeps": 2e6}[_usual_walk(instance)]


def _length_per_operation(instance: FlexibleJobShop) -> int:
    return {"tabu": 20, "annealing": 150, "sweeps": 70}[_usual_walk(instance)]


def _suits_gpu(request: Request) -> bool:
    instance = request.problem.instance
    whole_walk = _length_per_operation(instance) * int(instance.first[-1])
    return iterations_on_a_warp(request, _iterations_per_second(instance)) >= _LEAST_DEPTH * whole_walk


def _refuse(instance: FlexibleJobShop, given: Settings) -> None:
    if given.get("walk_by") == "tabu" and instance.objective != "makespan":
        raise InputError(f"walk_by=tabu is for the makespan, and this shop's objective is {instance.objective}")
    if given.get("walk_by") == "sweeps" and instance.objective == "makespan":
        raise InputError("walk_by=sweeps is for tardiness and flow time, and this shop's objective is the makespan")


def _run(
    search: Search, walks: int, population: int, length: int, separation: float, shift: float, **rules: Any
) -> Steps:
    return Memetic(search, Walkers(search, walks, **rules), population, length, separation, shift)


MEMETIC: Algorithm = Algorithm(
    "memetic",
    "tabu walks or sweeps, which also change machines, from between the members of a diverse population",
    _run,
    (
        walks_parameter(footprint),
        Parameter(
            "walk_by",
            str,
            lambda search: _usual_walk(search.instance),
            "by default tabu for the makespan, sweeps for the others, and annealing with downtime or in a large shop",
            choices=("tabu", "sweeps", "annealing"),
        ),
        Parameter("tenure", int, 6, "tabu: a reversed pair stays so for tenure..2·tenure+1 iterations"),
        Parameter("machine_tenure", int, 10, "tabu: the same for a machine that an operation has left"),
        Parameter(
            "thrift", float, 0.5, "tabu: what a tick more of work counts, against a tick of the makespan", most=4
        ),
        Parameter(
            "temperature",
            float,
            lambda search: 2.0 if search.parameters["walk_by"] == "sweeps" else 0.5,
            "sweeps and annealing: the mean loss tolerated at first, in mean durations; by default 2 and 0.5",
            most=100,
        ),
        *memetic_parameters(_length_per_operation, _iterations_per_second, generations=12, shift=0.06),
    ),
    refuse=_refuse,
    suits_gpu=_suits_gpu,
    may_stall=True,
    sequel=lambda search: shorten(MEMETIC, search),
).on_islands(in_step=False)


def _improve_rows(search: Search, encoding: Encoding, found: Valued) -> None:
    backend = search.backend
    count = len(found.values)
    defaults = MEMETIC.complete({"walks": count}, search)
    rules = {name: defaults[name] for name in ("walk_by", "tenure", "machine_tenure", "thrift", "temperature")}
    walkers = Walkers(search, count, **rules)
    shop = walkers.model.shop
    keys, turns = (backend.empty((count, encoding.width), np.int64) for _ in range(2))
    placements = Placements(keys, walkers.choices, turns)
    encoding.model.collect(found.rows, count, placements)
    backend.each(starts.key_by_turn, count, shop, placements, work=encoding.width)
    walkers.start(backend.argsort(keys), search.iterations_left(), 0)
    walkers.walk_to_the_end()
    orders = backend.argsort(walkers.walks.turns)
    backend.each(
        walkers.model.timed(starts.write_rows),
        count,
        shop,
        orders,
        walkers.walks.heritage,
        found.rows,
        work=encoding.width,
    )


ROW_SEARCH = RowSearch(_improve_rows, lambda search: footprint(search).bytes)
