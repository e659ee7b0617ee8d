"""An algorithm, and the description of a problem with its algorithms."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from gpu_sched_instances.errors import unknown
from gpu_sched_instances.types.instance import Instance

from .budget import Budget
from .context import Search
from .migration import Migration
from .model import SolutionT
from .parameters import Parameter, Settings
from .problem import InstanceT, Problem
from .steps import Script, Stepper, Steps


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
    run: Callable[..., Steps]  # takes the `Search`, and the parameters as keywords
    parameters: tuple[Parameter, ...] = ()
    ends_itself: bool = False  # by its paper's rule, or because it is a construction
    refuse: Callable[..., None] = lambda instance, given: None  # raises if it cannot take these
    suits_gpu: Callable[[Request], bool] = lambda request: False  # whether `auto` expects a GPU to beat the CPU
    may_stall: bool = False  # with no budget, it ends early on a toy
    paces_itself: bool = True  # what it does at a given iteration depends on the size of its budget
    prover: Prover | None = None
    sequel: Callable[[Search], Steps] | None = None  # breaks ties with the budget that is left at the lower bound
    migration: Migration | None = None  # if it can run as islands. Its parameters are the last of `parameters`

    def complete(self, given: Settings, search: Search) -> Settings:
        """All parameters. They are filled in one by one, so that a default may depend on those before it."""
        settled: Settings = {}
        search = replace(search, parameters=settled)
        for parameter in self.parameters:
            value = given.get(parameter.name, parameter.default)
            settled[parameter.name] = value(search) if callable(value) else value
        return settled

    def begin(self, search: Search) -> Stepper:
        """The search must have the complete parameters."""
        of_islands = {parameter.name for parameter in self.migration.parameters} if self.migration else set()
        own = {name: value for name, value in search.parameters.items() if name not in of_islands}
        steps = self.run(search, **own)
        return steps if isinstance(steps, Stepper) else Script(steps)

    def on_islands(self, in_step: bool) -> "Algorithm":
        migration = Migration(in_step)
        return replace(self, parameters=self.parameters + migration.parameters, migration=migration)


class Solvable(Problem[InstanceT, SolutionT]):
    """The one description of a problem. Its line in the registry gives it all that users can call."""

    instance_type: ClassVar[type[Instance]]
    generator: ClassVar[Callable[..., Instance]]  # its keywords are the settings of `generate`
    sample: ClassVar[Mapping[str, object]]  # of the generator, for an instance on which speeds can be measured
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
