"""The one genetic algorithm. Every problem's `ga` and the no-wait paper's presets are settings of it."""

import functools
import math
from dataclasses import replace
from typing import Any, NamedTuple

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.common.ga import operators

from .algorithm import Algorithm, Request
from .budget import Search
from .hardware import fitting_count
from .migration import Island, Migrants
from .model import Model
from .parameters import Parameter, Settings
from .population import Population, bytes_per_row
from .steps import Step

_CROSSOVERS = {"mx": operators.MX, "lrx": operators.LRX, "jox": operators.JOX}
_ROWS_ON_A_GPU = 100_000
_FIRST_LOOK = 16  # rows evaluated ahead of the others, so that even a huge population has a schedule at once
_BREEDING_STREAM = 1
_DIVERSIFYING_STREAM = 2


class _Rules(NamedTuple):
    population: int
    selection: str
    parents: int
    tournament: int
    crossover: str
    mutation: float
    elite: int
    diversify: str
    attempts: int
    generations: int
    idle: int
    seconds: float
    repeats: int


class Evolution(Island):
    """Repeats of the algorithm, each with its restarts."""

    state = ("rows", "repeat", "generation", "random_rows", "best", "waited", "deadline")

    def __init__(self, search: Search, **settings: Any) -> None:
        options = {option.name: settings.pop(option.name) for option in search.problem.model.options}
        model = search.problem.model(search.instance, search.backend, **options)
        _refuse(search.instance, settings)
        self._search = search
        self._rules = _Rules(**settings)
        self._breeding = _breeding(self._rules)
        self.rows = Population(search, model, self._rules.population, self._rules.elite)
        self._first_row = None if search.start is None else model.row(search.start)
        self._begin_repeat(0)

    def step(self) -> Step | None:
        if self.random_rows == self.rows.size and self._repeat_is_over():
            if self.repeat + 1 == self._rules.repeats:
                return None
            self._begin_repeat(self.repeat + 1)
        key = derive(self._search.key, self.repeat, self.generation)
        return self._restart(key) if self.random_rows < self.rows.size else self._breed(key)

    @property
    def is_between_generations(self) -> bool:
        return self.generation > 0

    def emigrants(self, count: int) -> Migrants:
        return self.rows.best(min(count, self.rows.size // 2)) if self.generation else {}

    def take_in(self, migrants: Migrants) -> None:
        if self.generation:
            self.rows.replace_worst(migrants)

    def _begin_repeat(self, number: int) -> None:
        self.repeat = number
        self.generation = 0
        self.random_rows = 0  # that have been drawn since the last restart
        self.best = math.inf
        self.waited = 0
        self.deadline = self._search.seconds + (self._rules.seconds or math.inf)

    def _repeat_is_over(self) -> bool:
        rules = self._rules
        is_late = self._search.seconds >= self.deadline
        return self.generation == rules.generations > 0 or 0 < -rules.idle <= self.waited or is_late

    def _restart(self, key: int) -> Step:
        self.random_rows = _FIRST_LOOK if self.rows.size > 1000 and not self.random_rows else self.rows.size
        step = self.rows.restart(key, None if self.repeat or self.generation else self._first_row, self.random_rows)
        self.best = step.objective
        self.waited = 0
        return step

    def _breed(self, key: int) -> Step:
        rows = self.rows
        rules = self._rules
        rows.breed(self._breeding, derive(key, _BREEDING_STREAM))
        if rules.diversify == "rows":
            rows.mutate_equal_rows(derive(key, _DIVERSIFYING_STREAM), rules.attempts)
        rows.evaluate(rows.size)
        if rules.diversify == "objectives":
            rows.mutate_equal_objectives(derive(key, _DIVERSIFYING_STREAM), rules.attempts)
        step = rows.rank(rows.size)
        self.best, self.waited = (step.objective, 0) if step.objective < self.best else (self.best, self.waited + 1)
        self.generation += 1
        if 0 < rules.idle <= self.waited:
            self.random_rows = 0
        return step._replace(iterations=1)


def _refuse(instance: Instance, given: Settings) -> None:
    for name in ("parents", "elite"):
        if given.get(name, 0) > given.get("population", math.inf):
            raise InputError(f"{name} ({given[name]}) must be at most the population ({given['population']})")


def _breeding(rules: _Rules) -> operators.Breeding:
    crossovers = [_CROSSOVERS[name] for name in rules.crossover.split("+")]
    is_truncation = rules.selection == "truncation"
    choice = (rules.parents, 1) if is_truncation else (rules.population + rules.elite, rules.tournament)
    chance = round(rules.mutation * operators.CERTAIN)
    return operators.Breeding(rules.elite, *choice, crossovers[0], crossovers[-1], chance)


def default_population(search: Search) -> int:
    rows = 1000 if search.backend.name == "cpu" else _ROWS_ON_A_GPU
    width = search.problem.row_length
    return max(20, fitting_count(search.backend, min(rows, rows * 1000 // width), 2 * bytes_per_row(search)))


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
        Evolution,
        parameters,
        "repeats" in preset,
        _refuse,
        functools.partial(_suits_gpu, preset),
        may_stall=True,
    )
    return algorithm if algorithm.ends_itself else algorithm.on_islands(in_step=True)
