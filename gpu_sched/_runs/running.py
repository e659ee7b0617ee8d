"""Takes one run from its start, or its checkpoint, to a schedule."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from .._search.algorithm import Algorithm, Prover
from .._search.budget import DEFAULT_SECONDS
from .._search.context import Search
from .._search.parameters import Settings
from .._search.state import Parts, Snapshot, Under, prefixed
from .._search.steps import Script, Sequel, Step, Stepper, Steps
from .._search.stopping import AT_BOUND, GOALS, STALLED, Stop, patience, reason_to_stop
from .checkpoints import Keeper
from .island_host import Hardware
from .islands import Islands
from .loop import Care, Loop
from .placement import Placement, placement_for
from .progress import Callback, Watcher
from .saved import island_parts, island_prefix, restore_island
from .signals import catching_interrupts, delaying_termination


class Spread(NamedTuple):
    """Where islands run."""

    client: Any  # of Dask, or None for this process
    backend: str  # as the user asked
    threads: int | None


class Outcome(NamedTuple):
    """Beside the findings of the search."""

    parameters: Settings
    stopped_by: str
    hardware: list[Hardware]


class Run:
    """With `spread` it runs as islands, and the search's own backend does no work."""

    def __init__(
        self,
        search: Search,
        algorithm: Algorithm,
        callback: Callback | None,
        keeper: Keeper | None,
        spread: Spread | None,
    ) -> None:
        self._search = replace(search, budget=replace(search.budget, may_stall=False)) if spread else search
        self._algorithm = algorithm
        self._watcher = Watcher(search, callback)
        self._keeper = keeper
        self._care = keeper.care if keeper else Care()
        self._spread = spread
        self._placement: Placement | None = None

    def complete(self, given: Settings) -> Outcome:
        """Search until something ends it. The search's findings then have a solution."""
        findings = self._search.findings
        with contextlib.ExitStack() as stack:
            if self._keeper:
                stack.enter_context(delaying_termination(self._watcher.interrupt))
            stack.enter_context(catching_interrupts(self._watcher.interrupt))
            self._search = replace(self._search, parameters=given)
            self._take_up()
            try:
                stopped_by = self._ended_already() or self._search_on(stack)
            except Stop as stop:  # while it waited for workers
                stopped_by = str(stop)
            # Fetch a solution that is still on the device, so that the algorithm's memory can be freed.
            findings.keep(findings.best, findings.objective)
        if self._watcher.error is not None:
            raise self._watcher.error
        if findings.best is None:
            findings.note(f"{self._algorithm.name} was stopped before it had a schedule, so this is a simple fallback")
            self._offer(self._search.problem.fallback())
        used = sorted(self._placement.hardware) if self._placement else []
        return Outcome(self._search.parameters, stopped_by, used or [Hardware.of(self._search.backend)])

    def _take_up(self) -> None:
        """Begin with what the checkpoint and the user's start have."""
        search = self._search
        is_resumed = self._keeper is not None and self._keeper.resume(search)
        if search.problem.cpu_only_reason:
            search.findings.note(search.problem.cpu_only_reason)
        if search.start is not None:
            self._offer(search.start)
        if self._keeper and is_resumed and not self._keeper.stopped_by:
            search.findings.notes.append(self._how_it_goes_on(self._keeper))
            if self._keeper.snapshot is None:
                self._search = replace(search, start=search.best, founders=None)

    def _how_it_goes_on(self, keeper: Keeper) -> str:
        opening = f"after {self._search.seconds:.1f} s it went on from a checkpoint"
        if keeper.snapshot is None:
            return f"{opening}, from its best schedule"
        has_islands = self._search.parameters.get("islands", 1) > 1
        if keeper.has_larger_budget and (self._algorithm.paces_itself or has_islands):
            return f"{opening} with a larger budget; a run with that budget from the start would have gone another way"
        return f"{opening}, exactly where it was"

    def _ended_already(self) -> str | None:
        if self._keeper is None or self._keeper.stopped_by is None:
            return None
        self._settle_parameters()
        return self._keeper.stopped_by

    def _settle_parameters(self) -> None:
        given = self._search.parameters
        if self._placement:
            parameters = self._placement.settle(given)
        else:
            parameters = self._algorithm.complete(given, self._search)
        self._search = replace(self._search, parameters=parameters)

    def _search_on(self, stack: contextlib.ExitStack) -> str:
        """`stack` closes what this opens."""
        if self._spread:
            self._placement = placement_for(self._search, self._algorithm, self._watcher, self._care, *self._spread)
            stack.callback(self._placement.close)
        self._settle_parameters()
        search = self._search
        prover = self._usable_prover()
        loop = Loop(search, self._begin, self._watcher, self._care)
        stack.callback(loop.close)

        def state() -> Parts:
            if isinstance(loop.steps, Islands):
                return loop.steps.parts(search.backend)
            return prefixed(island_prefix(0), island_parts(loop))

        def save_when_due(steps: Stepper) -> bool:
            if self._keeper and search.iterations > 0:
                self._keeper.save_when_due(search, state)
            return False

        # A start that is good enough needs no algorithm to be set up.
        stopped_by = reason_to_stop(search, GOALS) if self._snapshot is None else None
        stopped_by = stopped_by or loop.advance(self._restore, save_when_due)
        if prover and stopped_by == STALLED.reason:
            stopped_by = self._prove(prover)
        if self._algorithm.sequel and stopped_by == AT_BOUND.reason and search.budget.target is None:
            stopped_by = self._break_ties(self._algorithm.sequel)
        if self._keeper:
            self._keeper.finish(search, state, stopped_by)
        return stopped_by

    @property
    def _snapshot(self) -> Snapshot | None:
        return self._keeper.snapshot if self._keeper else None

    def _begin(self, search: Search) -> Stepper:
        if self._placement and self._algorithm.migration:
            return Islands(search, self._algorithm.migration, self._placement, self._snapshot)
        return self._algorithm.begin(search)

    def _restore(self, steps: Stepper) -> None:
        if self._snapshot is None:
            return
        if isinstance(steps, Islands):
            steps.restore(self._search.backend, self._snapshot)
        else:
            restore_island(self._search, steps, Under(self._snapshot, island_prefix(0)))

    def _usable_prover(self) -> Prover | None:
        """For a search that may stall in time. It is prepared at once, so that it is ready by then."""
        prover = self._algorithm.prover
        can_stall = self._search.budget.may_stall and patience(self._search.problem) < DEFAULT_SECONDS
        if prover is None or not can_stall or not prover.is_available():
            return None
        prover.prepare()
        return prover

    def _prove(self, prover: Prover) -> str:
        search = replace(self._search, budget=replace(self._search.budget, may_stall=False))
        with contextlib.closing(Loop(search, lambda _: Script(prover.run(search)), self._watcher, Care())) as loop:
            stopped_by = loop.advance()
        return STALLED.reason if stopped_by == "finished" else stopped_by

    def _break_ties(self, sequel: Callable[[Search], Steps]) -> str:
        search = replace(self._search, budget=replace(self._search.budget, may_stall=False))
        with contextlib.closing(Loop(search, lambda _: Sequel(sequel(search)), self._watcher, Care())) as loop:
            loop.advance()
        return self._watcher.request or AT_BOUND.reason

    def _offer(self, solution: object) -> None:
        problem = self._search.problem
        objective = problem.in_ticks(problem.check(problem.to_schedule(solution)))
        if self._search.findings.take(Step(objective, lambda: solution), self._search.seconds):
            self._watcher.report()
