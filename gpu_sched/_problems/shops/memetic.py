"""The memetic search of the shops: local searches that start between two members of a diverse population."""

import math
from collections.abc import Callable
from typing import Protocol

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive, draw_unit

from ..._search.budget import Search
from ..._search.parameters import Parameter
from ..._search.steps import Step, Stepper
from ..._search.walks import BREEDING_STREAM, expected_iterations
from .activities import activities_of
from .elite import Elite, Harvest

_FEW_WALKS = 32  # more than this cannot make up for few generations by more children in each
_SHORTEST_WALK = 200
_MOST_MEMBERS = 256


class LocalSearch(Protocol):
    """`count` walks at a time. An order lists the operations, each job's in sequence. All arrays are on the device."""

    count: int

    def fresh_orders(self, stream: int) -> Array: ...

    def start(self, orders: Array, iterations: int, stream: int) -> Step: ...

    @property
    def is_done(self) -> bool: ...

    def advance(self) -> Step: ...

    def harvest(self) -> Harvest: ...


def memetic_parameters(
    length_per_operation: int, iterations_per_second: Callable[..., float], generations: int
) -> tuple[Parameter, ...]:
    """Defaults that suit the budget and the device.

    `iterations_per_second(instance)` is rough, for one CPU thread. Many walks are cut short to leave `generations`.
    """

    def total(search: Search) -> float:
        return expected_iterations(search, iterations_per_second(search.instance))

    def has_many_walks(search: Search) -> bool:
        return search.backend.lanes > 1 or search.parameters["walks"] > _FEW_WALKS

    def length(search: Search) -> int:
        thorough = length_per_operation * int(search.instance.first[-1])
        if not has_many_walks(search):
            return min(max(thorough, int(total(search) / 4000)), 1 << 30)
        each = total(search) / search.parameters["walks"]
        return int(min(max(min(thorough, each / generations), each / (10 * generations), _SHORTEST_WALK), 1 << 30))

    def population(search: Search) -> int:
        most = _MOST_MEMBERS if has_many_walks(search) else _FEW_WALKS
        return max(4, min(round(math.sqrt(total(search) / length(search) / 2.5)), most))

    return (
        Parameter("population", int, population, "solutions kept; by default 4 to 256, by budget and device", 2, 1000),
        Parameter("length", int, length, "iterations of one walk; by default it follows size, budget and device", 1),
        Parameter(
            "separation", float, 0.35, "the least distance between members at first, as a part of their spread", most=1
        ),
        Parameter(
            "shift", float, 0.13, "how far a child's jobs are shifted at first, as a part of the makespan", most=1
        ),
    )


class Memetic(Stepper):
    """`separation` and `shift` shrink to nothing over the budget. A part `restarts` of the generations start afresh."""

    state = ("local", "elite", "generation")

    def __init__(
        self,
        search: Search,
        local: LocalSearch,
        population: int,
        length: int,
        separation: float,
        shift: float,
        restarts: float = 0,
    ) -> None:
        self._search, self._key, instance = search, derive(search.key, BREEDING_STREAM), search.instance
        self._length, self._separation, self._shift, self._restarts = length, separation, shift, restarts
        self.local, self.generation = local, -1
        self.elite = Elite(search.backend, activities_of(instance), instance.job_of_operation, population, local.count)

    def step(self) -> Step:
        search, local, elite = self._search, self.local, self.elite
        if not local.is_done:
            return local.advance()
        if self.generation >= 0:
            elite.admit(local.harvest(), self._separation * (1 - search.spent))
        self.generation += 1
        if elite.is_full and draw_unit(self._key, self.generation) >= self._restarts:
            orders = elite.children(derive(self._key, self.generation), self._shift * (1 - search.spent))
        else:
            orders = local.fresh_orders(self.generation)
        return local.start(orders, min(search.iterations_left(), local.count * self._length), self.generation)
