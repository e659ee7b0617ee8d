"""The one genetic algorithm. Every problem's `ga` and the no-wait paper's presets are settings of it."""

import functools
import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_kernels.ga import operators
from gpu_sched_kernels.rng import derive

from .budget import Search
from .hardware import fitting_count
from .parameters import Parameter
from .population import Population, bytes_per_row
from .problem import Algorithm, Model, Request, Steps

_CROSSOVERS = {"mx": operators.MX, "lrx": operators.LRX, "jox": operators.JOX}
_ROWS_ON_A_GPU = 100_000


def _run(search: Search, population: int, repeats: int, **settings: Any) -> Steps:
    options = {option.name: settings.pop(option.name) for option in search.problem.model.options}
    model = search.problem.model(search.instance, search.backend, **options)
    breeding = _breeding(search, population, *(settings.pop(name) for name in _BREEDING))
    rows = Population(search, model, population, breeding.elite)
    first_row = None if search.start is None else model.row(search.start)
    for repeat in range(repeats) if repeats else itertools.count():
        yield from _evolve(search, rows, breeding, derive(search.key, repeat), first_row, **settings)
        first_row = None


def _refuse(instance: Any, given: dict[str, Any]) -> None:
    for name in ("parents", "elite"):
        if given.get(name, 0) > given.get("population", math.inf):
            raise InputError(f"{name} ({given[name]}) must be at most the population ({given['population']})")


def _breeding(
    search: Search,
    population: int,
    selection: str,
    parents: int,
    tournament: int,
    crossover: str,
    mutation: float,
    elite: int,
) -> operators.Breeding:
    _refuse(None, {"population": population, "parents": parents, "elite": elite})
    crossovers = [_CROSSOVERS[name] for name in crossover.split("+")]
    choice = (parents, 1) if selection == "truncation" else (population + elite, tournament)
    chance = round(mutation * operators.CERTAIN)
    return operators.Breeding(elite, *choice, crossovers[0], crossovers[-1], chance, search.instance.job_count)


def _evolve(
    search: Search, rows: Population, breeding: operators.Breeding, key: int, first_row: np.ndarray | None,
    diversify: str, attempts: int, generations: int, idle: int, seconds: float,
) -> Steps:  # fmt: skip
    """One repeat of the algorithm, with its restarts."""
    deadline, best, waited = search.seconds + (seconds or math.inf), math.inf, 0
    for generation in range(generations + 1) if generations else itertools.count():
        if generation == 0 or 0 < idle <= waited:
            for step in rows.restart(derive(key, generation), None if generation else first_row):
                yield step
            best, waited = step.objective, 0
        if generation == generations > 0 or 0 < -idle <= waited or search.seconds >= deadline:
            return
        rows.breed(breeding, derive(key, generation, 1))
        if diversify == "rows":
            rows.mutate_equal_rows(derive(key, generation, 2), attempts)
        rows.evaluate(rows.size)
        if diversify == "objectives":
            rows.mutate_equal_objectives(derive(key, generation, 2), attempts)
        step = rows.rank(rows.size)
        yield step._replace(iterations=1)
        best, waited = (step.objective, 0) if step.objective < best else (best, waited + 1)


def default_population(search: Search) -> int:
    rows, width = 1000 if search.backend.name == "cpu" else _ROWS_ON_A_GPU, search.problem.row_length
    return max(20, fitting_count(search.backend, min(rows, rows * 1000 // width), 2 * bytes_per_row(width)))


def _suits_gpu(presets: dict[str, Any], request: Request) -> bool:
    """A generation costs the host several launches and a wait, in which a CPU thread handles about a million genes."""
    preset = presets.get("population")
    rows = request.given.get("population", preset if isinstance(preset, int) else _ROWS_ON_A_GPU)
    is_default = "population" not in request.given and rows == _ROWS_ON_A_GPU
    return is_default or (rows >= 1000 and rows * request.problem.schedule_size >= 1_000_000 * request.threads)


_BREEDING = ("selection", "parents", "tournament", "crossover", "mutation", "elite")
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
    return Algorithm(
        name, summary, _run, parameters, "repeats" in preset, _refuse, functools.partial(_suits_gpu, preset)
    )
