"""The memetic search of the shops: local searches that start between two members of a diverse population."""

import math
from abc import abstractmethod
from collections.abc import Callable

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive, draw_unit

from ..._search.context import Search
from ..._search.migration import Island, Migrants
from ..._search.parameters import Parameter
from ..._search.randomness import BREEDING_STREAM
from ..._search.state import Stateful
from ..._search.steps import Step
from ..._search.walks import expected_iterations
from .activities import Activities
from .elite import Children, Elite, Harvest

_FEW_WALKS = 32  # more than this cannot make up for few generations by more children in each
_SHORTEST_WALK = 200
_MOST_MEMBERS = 256


class LocalSearch(Stateful):
    """`count` walks at a time. An order lists the operations, each job's in sequence. All arrays are on the device."""

    count: int
    activities: Activities  # by whose places on their machines two solutions are told apart
    traits = 0  # that children inherit beside their order

    def inherit(self, children: Children) -> Array:
        """Their orders, for `start`."""
        return children.orders

    @abstractmethod
    def fresh_orders(self, stream: int) -> Array: ...

    @abstractmethod
    def start(self, orders: Array, iterations: int, stream: int) -> Step: ...

    @property
    @abstractmethod
    def is_done(self) -> bool: ...

    @abstractmethod
    def advance(self) -> Step: ...

    @abstractmethod
    def harvest(self) -> Harvest: ...


def memetic_parameters(
    length_per_operation: Callable[..., int],
    iterations_per_second: Callable[..., float],
    generations: int,
    shift: float = 0.13,
) -> tuple[Parameter, ...]:
    """Defaults that suit the budget and the device.

    The first two take the instance; the rate is rough, for one CPU thread. Many walks are cut short to leave
    `generations`.
    """

    def total(search: Search) -> float:
        return expected_iterations(search, iterations_per_second(search.instance))

    def has_many_walks(search: Search) -> bool:
        are_slow = search.backend.lanes > 1 and search.budget.iterations is None
        return are_slow or search.parameters["walks"] > _FEW_WALKS

    def length(search: Search) -> int:
        thorough = length_per_operation(search.instance) * int(search.instance.first[-1])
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
            "shift", float, shift, "how far a child's jobs are shifted at first, as a part of the makespan", most=1
        ),
    )


class Memetic(Island):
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
        self._search = search
        self._key = derive(search.key, BREEDING_STREAM)
        instance = search.instance
        self._length = length
        self._separation = separation
        self._shift = shift
        self._restarts = restarts
        self.local = local
        self.generation = -1
        self.elite = Elite(
            search.backend, local.activities, instance.job_of_operation, population, local.count, local.traits
        )

    def step(self) -> Step:
        search = self._search
        local = self.local
        elite = self.elite
        if not local.is_done:
            return local.advance()
        if self.generation >= 0:
            elite.admit(local.harvest(), self._separation * (1 - search.spent))
        self.generation += 1
        if elite.is_full and draw_unit(self._key, self.generation) >= self._restarts:
            orders = local.inherit(elite.children(derive(self._key, self.generation), self._shift * (1 - search.spent)))
        else:
            orders = local.fresh_orders(self.generation)
        return local.start(orders, min(search.iterations_left(), local.count * self._length), self.generation)

    @property
    def is_between_generations(self) -> bool:
        return self.local.is_done

    def emigrants(self, count: int) -> Migrants:
        return self.elite.best(count)

    def take_in(self, migrants: Migrants) -> None:
        self.elite.replace_last(migrants)
