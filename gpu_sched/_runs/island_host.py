"""The islands that live in one process. A driver gives them turns of a few seconds, and they answer with reports."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language.rng import derive

from .._problems.registry import PROBLEMS
from .._search.algorithm import Algorithm
from .._search.budget import Budget, Clock
from .._search.context import Search
from .._search.hardware import backend_for
from .._search.migration import Island, Migrants
from .._search.model import Founders
from .._search.parameters import Settings
from .._search.problem import Problem
from .._search.state import Parts, Snapshot
from .._search.steps import Stepper
from .loop import PAUSED, Care, Loop
from .progress import Watcher
from .saved import island_counts, island_parts, restore_island

_ISLAND_STREAM = -7


class Terms(NamedTuple):
    """What all islands of a run have in common."""

    algorithm: str
    parameters: Settings
    key: int
    budget: Budget  # of the whole run
    care: Care
    backend: str  # as the user asked


class Hardware(NamedTuple):
    backend: str
    device: str
    threads: int

    @classmethod
    def of(cls, backend: Backend) -> "Hardware":
        return cls(backend.name, backend.device, backend.threads)


class Round(NamedTuple):
    """An island takes in the migrants, and then works until it has spent a part of its iterations."""

    number: int
    until: float  # infinite in a run that has only a time limit, where the driver says when a round is over
    migrants: Migrants


class Origin(NamedTuple):
    """What an island is made from."""

    snapshot: Snapshot | None = None
    start: object = None  # a solution
    round: int = -1  # the last one whose migrants it has taken in
    founders: Founders | None = None


class Errand(NamedTuple):
    """One island's turn."""

    island: int
    iterations: int | None  # its whole budget
    origin: Origin | None  # unless it is alive here already
    rounds: list[Round]  # the current one, after any that it must repeat because its worker was lost


class Order(NamedTuple):
    """The turns of the islands in one process."""

    errands: list[Errand]
    seconds: float  # for all of them together
    leader: tuple[float, int]  # the best objective of the run, and the lowest island that has it
    sharers: int  # islands that have yet to take their part of this process's free memory


class Report(NamedTuple):
    island: int
    objective: float
    solution: object  # None unless this island is the new leader
    iterations: int  # like the evaluations, of the island's whole life
    evaluations: int
    round: int
    has_ended_round: bool
    is_over: bool
    emigrants: Migrants


class _LiveIsland:
    def __init__(self, search: Search, algorithm: Algorithm, care: Care, origin: Origin) -> None:
        self.loop = Loop(search, algorithm.begin, Watcher(search, None), care)
        self._snapshot = origin.snapshot
        self._round = origin.round
        if origin.snapshot is not None:
            counts = island_counts(origin.snapshot)
            search.findings.keep(None, math.inf if counts["ticks"] is None else counts["ticks"])
            search.findings.iterations = counts["iterations"]
            search.findings.evaluations = counts["evaluations"]

    def take_turn(self, errand: Errand, end: float, should_return: Callable[[], bool]) -> Report:
        """Work until the last round or the turn has ended. The report has no solution yet."""
        search = self.loop.search
        self.loop.watcher = _Listener(search, should_return)
        stopped_by = PAUSED
        has_ended_round = False
        for current in errand.rounds:
            stopped_by = self._work(current, end)
            has_ended_round = stopped_by == PAUSED and self._has_ended(current)
            if not has_ended_round:
                break
        population = self._population
        return Report(
            island=errand.island,
            objective=search.objective,
            solution=None,
            iterations=search.iterations,
            evaluations=search.findings.evaluations,
            round=self._round,
            has_ended_round=has_ended_round,
            is_over=stopped_by not in (PAUSED, "interrupt"),
            emigrants=population.emigrants(search.parameters["migrants"]) if population else {},
        )

    @property
    def _population(self) -> Island | None:
        """None while the algorithm prepares, or after a step was cut short."""
        steps = self.loop.steps.innermost if self.loop.steps and self.loop.can_be_saved else None
        return steps if isinstance(steps, Island) else None

    def _work(self, current: Round, end: float) -> str:
        has_stepped = False

        def should_pause(steps: Stepper) -> bool:
            nonlocal has_stepped
            if self._round < current.number:
                if self._population and current.migrants:
                    self._population.take_in(current.migrants)
                self._round = current.number
            # Every turn has a step, however many islands share the time.
            is_late = has_stepped and self.loop.search.seconds >= end
            has_stepped = True
            return is_late or self._has_ended(current)

        return self.loop.advance(self._restore, should_pause)

    def _has_ended(self, current: Round) -> bool:
        population = self._population
        return self.loop.search.spent >= current.until and bool(population and population.is_between_generations)

    def _restore(self, steps: Stepper) -> None:
        if self._snapshot is not None:
            restore_island(self.loop.search, steps, self._snapshot)
        self._snapshot = None


class _Listener(Watcher):
    """An island has no user. It hears only whether the driver wants its turn to end."""

    def __init__(self, search: Search, should_return: Callable[[], bool]) -> None:
        super().__init__(search, None)
        self._should_return = should_return

    def poll(self, compiling: bool = False) -> str | None:
        return "interrupt" if self._should_return() else None


class Host:
    """Its islands share a backend and a clock, and take their turns one after another."""

    def __init__(self, problem: Problem, terms: Terms, threads: int | None, clock: Clock) -> None:
        self.clock = clock
        self._problem = problem
        self._terms = terms
        self._algorithm = PROBLEMS[problem.instance.problem].algorithm(terms.algorithm)
        self._backend = backend_for(self._algorithm, problem, terms.budget, terms.parameters, terms.backend, threads)
        self._islands: dict[int, _LiveIsland] = {}

    @property
    def hardware(self) -> Hardware:
        return Hardware.of(self._backend)

    def complete_parameters(self, sharers: int) -> Settings:
        """With defaults that suit this hardware, if so many islands share it."""
        with self._backend.active():
            return self._algorithm.complete(self._terms.parameters, self._search(self._terms.budget, sharers))

    def carry_out(self, order: Order, should_return: Callable[[], bool]) -> list[Report]:
        """A report of each island that has had a turn. None has one past the time limit, or after `should_return`."""
        reports: list[Report] = []
        began = self.clock.seconds
        sharers = order.sharers
        with self._backend.active():
            for place, errand in enumerate(order.errands, 1):
                if errand.origin is not None:
                    self._islands[errand.island] = self._new_island(errand, errand.origin, sharers)
                    sharers -= 1
                island = self._islands[errand.island]
                report = island.take_turn(errand, began + order.seconds * place / len(order.errands), should_return)
                search = island.loop.search
                if island.loop.steps is not None:
                    is_leader = (report.objective, report.island) < order.leader
                    reports.append(report._replace(solution=search.best) if is_leader else report)
                if search.seconds_left <= 0 or should_return():
                    break
        return reports

    def parts(self, number: int) -> Parts:
        with self._backend.active():
            yield from island_parts(self._islands[number].loop)

    def close(self) -> None:
        for island in self._islands.values():
            island.loop.close()
        self._islands = {}

    def _search(self, budget: Budget, sharers: int) -> Search:
        return replace(Search.new(self._problem, self._backend, budget, 0, self.clock), sharers=max(sharers, 1))

    def _new_island(self, errand: Errand, origin: Origin, sharers: int) -> _LiveIsland:
        terms = self._terms
        # Island 0 has the run's own random numbers, so that one island equals a run without islands.
        key = derive(terms.key, _ISLAND_STREAM, errand.island) if errand.island else terms.key
        search = self._search(replace(terms.budget, iterations=errand.iterations), sharers)
        search = replace(search, key=key, start=origin.start, founders=origin.founders, parameters=terms.parameters)
        return _LiveIsland(search, self._algorithm, terms.care, origin)
