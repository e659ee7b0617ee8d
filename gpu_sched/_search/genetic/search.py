"""The GA as an algorithm of `solve`: it tells an `Evolution` the problem's own objective."""

import functools
from typing import Any

from gpu_sched_kernels.language.rng import derive

from ..context import Search
from ..migration import Island, Migrants
from ..steps import Step
from .setup import model_for, new_evolution

_LEAST_FOR_A_FIRST_LOOK = 1001  # rows
_FIRST_LOOK_STREAM = -2


class GeneticSearch(Island):
    """Repeats of the algorithm, each with its restarts. A step is a generation, and a bred one is an iteration."""

    state = ("evolution", "has_looked", "repeat", "generation", "repeat_began")

    def __init__(self, search: Search, generations: int, seconds: float, repeats: int, **parameters: Any) -> None:
        self._search = search
        self._generations = generations
        self._idle = parameters["idle"]
        self._seconds = seconds
        self._repeats = repeats
        self.evolution = new_evolution(search, model_for(search, parameters), parameters)
        self.has_looked = parameters["population"] < _LEAST_FOR_A_FIRST_LOOK and not parameters["improve"]
        self.repeat = 0
        self.generation = 0  # of this repeat
        self.repeat_began = search.seconds

    @property
    def survives_a_cut(self) -> bool:
        return True

    def step(self) -> Step | None:
        evolution = self.evolution
        if not self.has_looked:
            return self._first_look()
        if self._repeat_is_over():
            if self.repeat + 1 == self._repeats:
                return None
            self.repeat += 1
            self.generation = 0
            self.repeat_began = self._search.seconds
            evolution.restart()
        is_bred = evolution.breeds_next
        brood = evolution.ask()
        evolution.tell(brood.objectives)
        self.generation += is_bred
        champion = functools.partial(evolution.encoding.solution, evolution.champion.rows)
        return Step(evolution.best_value, champion, int(is_bred), brood.evaluations, can_wait=True)

    @property
    def is_between_generations(self) -> bool:
        return self.evolution.filled > 0

    def emigrants(self, count: int) -> Migrants:
        return self.evolution.emigrants(count)

    def take_in(self, migrants: Migrants) -> None:
        self.evolution.take_in(migrants)

    def _repeat_is_over(self) -> bool:
        """A repeat breeds at least once, however short its time, or a budget of iterations would never be spent."""
        if self.generation == 0:
            return False
        is_late = 0 < self._seconds <= self._search.seconds - self.repeat_began
        return self.generation == self._generations or 0 < -self._idle <= self.evolution.waited or is_late

    def _first_look(self) -> Step:
        """One random row, so that there is a schedule at once even if a generation takes long."""
        encoding = self.evolution.encoding
        backend = encoding.backend
        rows = encoding.new_rows(2)  # a single row would be a table of another layout, which must be compiled for
        objectives = backend.empty(2, encoding.model.objective_type)
        encoding.randomize(rows, derive(self._search.key, _FIRST_LOOK_STREAM))
        encoding.evaluate(rows, 1, objectives)
        self.has_looked = True
        return Step(backend.item(objectives, 0), lambda: encoding.solution(rows), evaluations=1)
