"""An algorithm, and a problem with its algorithms. One line in the registry then gives it all that users can call."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from gpu_sched_instances.errors import unknown

from .budget import Budget, Search
from .migration import Migration
from .parameters import Parameter, Settings
from .problem import InstanceT, Problem, Solution
from .steps import Steps


class Request(NamedTuple):
    """What is known of a run before its backend is chosen."""

    problem: Problem
    budget: Budget
    given: Settings  # the parameters that the user set
    threads: int  # that the CPU would use


class Prover(NamedTuple):
    """What follows a search that has stalled, to prove its schedule optimal."""

    is_available: Callable[[], bool]
    prepare: Callable[[], None]  # called before the search
    run: Callable[[Search], Steps]


@dataclass(frozen=True)
class Algorithm:
    name: str
    summary: str
    run: Callable[..., Steps]  # takes the `Search` and the parameters as keywords
    parameters: tuple[Parameter, ...] = ()
    ends_itself: bool = False  # by its paper's rule, or because it is a construction
    refuse: Callable[..., None] = lambda instance, given: None  # raises if it cannot take these
    suits_gpu: Callable[[Request], bool] = lambda request: False  # whether `auto` expects a GPU to beat the CPU
    may_stall: bool = False  # with no budget, it ends early on a toy
    prover: Prover | None = None
    migration: Migration | None = None  # if it can run as islands. Its parameters are the last of `parameters`

    def begin(self, search: Search, parameters: Settings) -> Steps:
        of_islands = {parameter.name for parameter in self.migration.parameters} if self.migration else set()
        return self.run(search, **{name: value for name, value in parameters.items() if name not in of_islands})

    def on_islands(self, in_step: bool) -> "Algorithm":
        migration = Migration(in_step)
        return replace(self, parameters=self.parameters + migration.parameters, migration=migration)

    def complete(self, given: Settings, search: Search) -> Settings:
        """Fill `search.parameters` in order, so that a default may depend on the parameters before it."""
        for parameter in self.parameters:
            value = given.get(parameter.name, parameter.default)
            search.parameters[parameter.name] = value(search) if callable(value) else value
        return search.parameters

    def as_stage(self, search: Search, budget: Budget, start: Solution, **given: object) -> Steps:
        """Its steps as part of another algorithm, with its defaults for the parameters that are not given."""
        return search.stage(budget, start, lambda settled: self.begin(search, self.complete(given | settled, search)))


class Solvable(Problem[InstanceT]):
    algorithms: ClassVar[tuple[Algorithm, ...]]  # the default first

    def chosen_algorithm(self, name: str | None, iterations: object, given: Collection[str]) -> Algorithm:
        """The named one, or else the best for this instance among those that fit the arguments."""
        return self.algorithm(name)

    @classmethod
    def algorithm(cls, name: str | None) -> Algorithm:
        for algorithm in cls.algorithms:
            if name is None or name == algorithm.name:
                return algorithm
        raise unknown("algorithm", name, [algorithm.name for algorithm in cls.algorithms])
