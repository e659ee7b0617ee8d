"""The GA's parameters, and its place among a problem's algorithms."""

import functools
import math
from dataclasses import replace
from typing import Any

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance

from ..algorithm import Algorithm, Request
from ..context import Search
from ..hardware import fitting_count
from ..model import Model
from ..parameters import Parameter, Settings
from .evolution import BY_TIMES
from .search import GeneticSearch
from .setup import bytes_per_row

_ROWS_ON_A_GPU = 100_000
_TIMES_PARENTS = 16


def _refuse(instance: Instance, given: Settings) -> None:
    for name in ("parents", "elite"):
        if given.get(name, 0) > given.get("population", math.inf):
            raise InputError(f"{name} ({given[name]}) must be at most the population ({given['population']})")


def default_population(search: Search) -> int:
    rows = 1000 if search.backend.name == "cpu" else _ROWS_ON_A_GPU
    width = search.problem.row_length
    return max(20, fitting_count(search, min(rows, rows * 1000 // width), 4 * bytes_per_row(search)))


def _suits_gpu(presets: Settings, request: Request) -> bool:
    """A generation costs the host several launches and a wait, in which a CPU thread handles about a million genes."""
    preset = presets.get("population")
    rows = request.given.get("population", preset if isinstance(preset, int) else _ROWS_ON_A_GPU)
    is_default = "population" not in request.given and rows == _ROWS_ON_A_GPU
    return is_default or (rows >= 1000 and rows * request.problem.schedule_size >= 1_000_000 * request.threads)


def _is_by_times(search: Search) -> bool:
    return bool(search.parameters["crossover"] == BY_TIMES)


def _parents(search: Search) -> int:
    """A larger population selects harder, since it has as few generations to get there."""
    population: int = search.parameters["population"]
    if _is_by_times(search):
        return min(population, _TIMES_PARENTS * math.isqrt(population))
    return max(2, min(2 * population // 5, 3 * math.isqrt(population)))


def _elite(search: Search) -> int:
    parents: int = search.parameters["parents"]
    return parents if _is_by_times(search) else max(1, parents // 2)


def _crossover(model: type[Model]) -> Parameter:
    for_any_row = ("mx+lrx", "mx", "lrx", "jox")
    if model.repeats_jobs:
        text = "times blends the parents' schedules, and the others cross their rows"
        return Parameter("crossover", str, BY_TIMES, text, choices=(BY_TIMES, *for_any_row))
    return Parameter("crossover", str, "mx+lrx", "mx+lrx uses those two in turn", choices=(*for_any_row, "ox", "pmx"))


_POPULATION = Parameter(
    "population",
    int,
    default_population,
    "rows bred per generation; by default 1,000 on the CPU and 100,000 on a GPU",
    2,
)
_PARAMETERS = (
    Parameter("improve", int, 0, "iterations of local search for each child", most=1 << 30),
    Parameter("selection", str, "truncation", "how parents are chosen", choices=("truncation", "tournament")),
    Parameter(
        "parents", int, _parents, "truncation keeps this many rows; by default it grows with √population", least=1
    ),
    Parameter("tournament", int, 4, "rows in one tournament", least=1, most=1000),
    Parameter(
        "mutation",
        float,
        lambda search: 1.0 if _is_by_times(search) else 0.3,
        "the chance that a child is mutated; by default 1 with times, and otherwise 0.3",
        most=1,
    ),
    Parameter(
        "elite", int, _elite, "the best rows, which live on; by default the parents with times, and otherwise half"
    ),
    Parameter(
        "diversify",
        str,
        lambda search: "schedules" if _is_by_times(search) else "rows",
        "equal schedules are dropped, the default with times, and equal rows or objectives are mutated again",
        choices=("schedules", "rows", "objectives", "none"),
    ),
    Parameter("attempts", int, 2, "the most such mutations of one row", least=1, most=1000),
    Parameter("generations", int, 0, "of one repeat; 0 for no limit"),
    Parameter(
        "idle", int, 100, "generations without gain before a restart or, if negative, the next repeat", least=-(2**31)
    ),
    Parameter("seconds", float, 0.0, "of one repeat; 0 for no limit"),
    Parameter("repeats", int, 0, "of the whole algorithm; 0 for as many as the budget allows"),
)


def genetic_algorithm(
    model: type[Model],
    name: str = "ga",
    summary: str = "the genetic algorithm, for populations of any size",
    **preset: Any,
) -> Algorithm:
    """`preset` replaces defaults. With `repeats` in it, the algorithm ends by itself when there is no budget."""
    known = (_POPULATION, _crossover(model), *_PARAMETERS, *model.options)
    parameters = tuple(replace(each, default=preset.get(each.name, each.default)) for each in known)
    algorithm = Algorithm(
        name,
        summary,
        GeneticSearch,
        parameters,
        "repeats" in preset,
        _refuse,
        functools.partial(_suits_gpu, preset),
        may_stall=True,
        paces_itself=False,
    )
    return algorithm if algorithm.ends_itself else algorithm.on_islands(in_step=True)
