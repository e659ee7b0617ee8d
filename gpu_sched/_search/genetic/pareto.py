"""The search for a Pareto front: the GA, told several named objectives, with local search on some of its children."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.common.rows import Rows

from ..algorithm import Algorithm, Solvable
from ..context import Search
from ..encoding import Encoding
from ..improvement import improve
from ..measures import Measuring
from ..parameters import Parameter
from ..steps import Points, Step, Stepper
from .algorithm import default_population
from .evolution import Rules
from .fronts import first_front
from .setup import model_for, new_evolution

_UNHURT_BY_PACKING = {"makespan", "workload", "max-workload"}
_ROWS_ON_A_CPU = 500


class ParetoSearch(Stepper):
    """A step is a generation. The front is kept apart from the population, so that crowding loses none of it."""

    state = ("evolution", "best_value", "best")

    def __init__(self, search: Search, objectives: list[str], improved: float, points: int, **parameters: Any) -> None:
        self._search = search
        self._most_points = points
        self._iterations = parameters["improve"]
        self._improved = math.ceil(improved * parameters["population"]) if self._iterations else 0
        self._measuring = Measuring(search.problem, search.backend, objectives)
        aims = (search.problem.aimed_at(name) for name in objectives)
        searches = [replace(search, problem=aim) for aim in aims if aim is not None and self._improved]
        self._aims = [(each, Encoding(model_for(each, parameters))) for each in searches]
        rules = parameters | {"improve": 0, "selection": "truncation", "elite": 0, "tournament": 2, "idle": 0}
        improver = self._improve_some if self._aims else None
        self.evolution = new_evolution(search, model_for(search, parameters), rules, improver)
        self.best_value = np.inf  # of the problem's own objective, which the run reports as any other does
        self.best = self.evolution.encoding.new_rows(1)

    @property
    def survives_a_cut(self) -> bool:
        return True

    def step(self) -> Step:
        evolution = self.evolution
        encoding = evolution.encoding
        backend = encoding.backend
        is_bred = evolution.breeds_next
        rows, own_objectives, evaluations = evolution.ask()
        measured = backend.empty((len(own_objectives), len(self._measuring.names)), self._measuring.value_type)
        encoding.model.collect(rows, len(measured), self._measuring.collector(measured))
        values = backend.download(measured)
        own = backend.download(own_objectives)
        is_feasible = np.isfinite(own)
        front = self._front_with(rows, values[is_feasible], np.flatnonzero(is_feasible))
        evolution.tell_points(np.where(is_feasible[:, np.newaxis], values, np.inf))
        if own.min() < self.best_value:
            self.best_value = own.min().item()
            encoding.copy(rows, self.best, 1, first=int(own.argmin()))
        solution = (lambda: encoding.solution(self.best)) if self.best_value < np.inf else None
        return Step(self.best_value, solution, int(is_bred), evaluations, front=front)

    def _improve_some(self, children: Valued, key: int) -> int:
        """The objectives that have a local search take turns.

        Half of the walks start from the children that are best in that objective, to push the front's end. The others
        start anywhere on it. What they find replaces the first children, which are in no order.
        """
        search, encoding = self._aims[self.evolution.told % len(self._aims)]
        backend = search.backend
        values = backend.empty(len(children.values), encoding.model.objective_type)
        encoding.evaluate(children.rows, len(values), values)
        chosen = backend.upload(np.arange(self._improved))
        chosen[::2] = backend.argsort(values)[: (self._improved + 1) // 2]
        some = Valued(encoding.listed_rows(children.rows, chosen), values[: self._improved])
        encoding.evaluate(some.rows, self._improved, some.values)
        improve(replace(search, key=key), encoding, some, self._iterations)
        encoding.copy(some.rows, children.rows, self._improved)
        return self._iterations * self._improved

    def _front_with(self, rows: Rows, values: np.ndarray, numbers: np.ndarray) -> Points:
        """The run's front, with the children that have these numbers and values."""
        old = self._search.findings.front
        assert old is not None
        known = len(old.values)
        kept = first_front(np.concatenate([old.values, values]) if known else values, self._most_points)
        staying = kept[kept < known]
        entering = kept[kept >= known] - known
        genes, machines = self.evolution.encoding.download(rows, numbers[entering])
        new = Points(genes, machines, values[entering])
        if not known:
            return new
        return Points._make(np.concatenate([before[staying], after]) for before, after in zip(old, new, strict=True))


def _population(search: Search) -> int:
    rows = default_population(search)
    return min(rows, _ROWS_ON_A_CPU) if search.backend.name == "cpu" else rows


def _suited_to(objectives: list[str], parameter: Parameter) -> Parameter:
    """Packing a schedule backward and forward delays jobs at will, which undoes what was gained on their ends."""
    if parameter.default == "justified" and not set(objectives) <= _UNHURT_BY_PACKING:
        return replace(parameter, default="gap-filling")
    return parameter


def pareto_algorithm(problem: Solvable, objectives: list[str]) -> Algorithm:
    genetic = problem.algorithm("ga")
    own = (
        Parameter("population", int, _population, "rows bred per generation; by default 500 on the CPU", 2),
        Parameter("parents", int, lambda search: search.parameters["population"], "rows that live on", 1),
        Parameter("improve", int, 600, "iterations of local search for a child that gets one", most=1 << 30),
        Parameter("improved", float, 0.024, "the part of the children that get one", most=1),
        Parameter("points", int, 1000, "the most that the front may have; the most crowded are left out", 1),
        Parameter("diversify", str, "none", "repeated points always come last", choices=("none", "rows")),
    )
    shared = {*Rules._fields, *(option.name for option in problem.model.options)}
    shared -= {"selection", "elite", "tournament", "idle", *(parameter.name for parameter in own)}
    inherited = [_suited_to(objectives, parameter) for parameter in genetic.parameters if parameter.name in shared]
    return Algorithm(
        f"pareto of {', '.join(objectives)}",
        "NSGA-II with local search",
        lambda search, **parameters: ParetoSearch(search, objectives, **parameters),
        (*own, *inherited),
        refuse=genetic.refuse,
        suits_gpu=lambda request: "population" in request.given and genetic.suits_gpu(request),
        paces_itself=False,
    )
