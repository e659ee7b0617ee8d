"""The GA as an algorithm of `solve`: it tells an `Evolution` the problem's own objective, and restarts it."""

import functools
import math
from typing import Any

import numpy as np

from gpu_sched_kernels.language import index_type
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.common.rows import Rows

from ..context import Search
from ..encoding import Encoding
from ..hardware import refuse_beyond_memory
from ..migration import Island, Migrants
from ..steps import Step
from .evolution import Evolution, Rules

_LEAST_FOR_A_FIRST_LOOK = 1001  # rows
_FIRST_LOOK_STREAM = -2
_BYTES_BESIDE_A_ROW = 80  # objectives, hashes, flags, orders, and the sort's working memory


def bytes_per_row(search: Search) -> int:
    problem = search.problem
    tables = 2 if problem.has_alternatives else 1
    return tables * np.dtype(index_type(problem.instance.job_count)).itemsize * problem.row_length + _BYTES_BESIDE_A_ROW


def refuse_if_too_large(search: Search, rules: Rules) -> None:
    rows = rules.population * (2 if rules.diversify == "objectives" else 1) + 2 * rules.members
    # With the margin, the population that the refusal names fits too, though it keeps a larger part as members.
    rows_per_child = max(rows / rules.population, 1.1)
    refuse_beyond_memory(search, "population", rules.population, math.ceil(bytes_per_row(search) * rows_per_child))


class GeneticSearch(Island):
    """Repeats of the algorithm, each with its restarts. A step is a generation, and a bred one is an iteration."""

    state = ("evolution", "has_looked", "repeat", "generation", "best", "waited", "repeat_began")

    def __init__(
        self, search: Search, generations: int, idle: int, seconds: float, repeats: int, **settings: Any
    ) -> None:
        options = {option.name: settings.pop(option.name) for option in search.problem.model.options}
        rules = Rules(**settings)
        refuse_if_too_large(search, rules)
        self._search = search
        self._encoding = Encoding(search.problem.model(search.instance, search.backend, **options))
        self._generations = generations
        self._idle = idle
        self._seconds = seconds
        self._repeats = repeats
        self._founders = self._founders_of(search)
        self.evolution = Evolution(self._encoding, rules, search.key, self._founders)
        self.has_looked = rules.population < _LEAST_FOR_A_FIRST_LOOK
        self.repeat = 0
        self.generation = 0  # of this repeat
        self.best = math.inf  # since the last restart
        self.waited = 0  # generations since that was found
        self.repeat_began = search.seconds

    @property
    def survives_a_cut(self) -> bool:
        return True

    def step(self) -> Step | None:
        if not self.has_looked:
            return self._first_look()
        if self._repeat_is_over():
            if self.repeat + 1 == self._repeats:
                return None
            self.repeat += 1
            self.generation = 0
            self.repeat_began = self._search.seconds
            self._restart()
        elif 0 < self._idle <= self.waited:
            self._restart()
        is_bred = self.evolution.filled > 0
        brood = self.evolution.ask()
        self.evolution.tell(brood.objectives)
        self.generation += is_bred
        self.waited += 1
        if self.evolution.best_value < self.best or not is_bred:
            self.best = self.evolution.best_value
            self.waited = 0
        champion = functools.partial(self._encoding.solution, self.evolution.champion.rows)
        return Step(self.evolution.best_value, champion, int(is_bred), brood.evaluations, can_wait=True)

    @property
    def is_between_generations(self) -> bool:
        return self.evolution.filled > 0

    def emigrants(self, count: int) -> Migrants:
        return self.evolution.emigrants(count)

    def take_in(self, migrants: Migrants) -> None:
        self.evolution.take_in(migrants)

    def _founders_of(self, search: Search) -> Rows | None:
        if search.founders is not None:
            return self._encoding.upload(search.founders.genes, search.founders.machines)
        if search.start is None:
            return None
        genes, machines = self._encoding.model.row(search.start)
        return self._encoding.upload(genes[np.newaxis], None if machines is None else machines[np.newaxis])

    def _restart(self) -> None:
        self.evolution.restart()
        self.waited = 0

    def _repeat_is_over(self) -> bool:
        """A repeat breeds at least once, however short its time, or a budget of iterations would never be spent."""
        if self.generation == 0:
            return False
        is_late = 0 < self._seconds <= self._search.seconds - self.repeat_began
        return self.generation == self._generations or 0 < -self._idle <= self.waited or is_late

    def _first_look(self) -> Step:
        """One random row, so that even a huge population has a schedule at once."""
        encoding = self._encoding
        backend = encoding.backend
        rows = encoding.new_rows(2)  # a single row would be a table of another layout, which must be compiled for
        objectives = backend.empty(2, encoding.model.objective_type)
        encoding.randomize(rows, derive(self._search.key, _FIRST_LOOK_STREAM))
        encoding.evaluate(rows, 1, objectives)
        self.has_looked = True
        return Step(backend.item(objectives, 0), lambda: encoding.solution(rows), evaluations=1)
