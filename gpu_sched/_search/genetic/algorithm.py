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
from .search import GeneticSearch, bytes_per_row

_ROWS_ON_A_GPU = 100_000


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


_PARAMETERS = (
    Parameter(
        "population",
        int,
        default_population,
        "rows bred per generation; by default 1,000 on the CPU and 100,000 on a GPU",
        least=2,
    ),
    Parameter("selection", str, "truncation", "how parents are chosen", choices=("truncation", "tournament")),
    Parameter(
        "parents",
        int,
        lambda search: max(
            2, min(2 * search.parameters["population"] // 5, 3 * math.isqrt(search.parameters["population"]))
        ),
        "truncation keeps this many rows; by default 3·√population, so a larger one also selects harder",
        least=1,
    ),
    Parameter("tournament", int, 4, "rows in one tournament", least=1, most=1000),
    Parameter(
        "crossover",
        str,
        lambda search: "mx+lrx" if search.problem.row_length == search.instance.job_count else "jox",
        "by default mx+lrx, in turn, for permutations, and jox for job repetitions",
        choices=("mx+lrx", "mx", "lrx", "jox"),
    ),
    Parameter("mutation", float, 0.3, "the chance that one gene of a child moves", most=1),
    Parameter(
        "elite",
        int,
        lambda search: max(1, search.parameters["parents"] // 2),
        "the best rows, which live on beside the bred ones; by default half the parents",
    ),
    Parameter("diversify", str, "rows", "which repeats are mutated again", choices=("rows", "objectives", "none")),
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
    parameters = tuple(
        replace(each, default=preset.get(each.name, each.default)) for each in _PARAMETERS + model.options
    )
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
