"""The one loop that owns the clock, the target, Ctrl-C, progress and history for every algorithm."""

import contextlib
import functools
import math
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_sched_kernels.backends.backend import Backend, Monitor
from gpu_sched_kernels.language.rng import derive

from .model import Solution
from .parameters import Settings
from .problem import Problem
from .steps import Step, Steps

DEFAULT_SECONDS = 10.0
UNLIMITED = 1 << 60
_REPORT_SECONDS = 0.1
_TOY_SIZE, _TOY_PATIENCE = 36, 0.25  # a 6×6 shop, and the seconds without a gain after which its search has stalled


@dataclass(frozen=True)
class Progress:
    """What a callback is told."""

    objective: float | None  # the best so far; None before the first schedule
    lower_bound: float
    iterations: int
    evaluations: int
    seconds: float
    compiling: bool


Callback = Callable[[Progress], bool | None]


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None
    target: float | None  # in the user's units
    may_stall: bool = False  # the search also ends when it has plainly nothing left to find


class _Stop(Exception):
    """Unwinds a search from wherever it is. The argument is the reason."""


class Search(Monitor):
    """One run of one algorithm. Algorithms read it, and tell it what they find by their `Step`s."""

    def __init__(
        self, problem: Problem, backend: Backend, budget: Budget, seed: int, callback: Callback | None
    ) -> None:
        self._began = time.perf_counter()
        self.problem, self.instance, self.backend, self.budget = problem, problem.instance, backend, budget
        self._limit, self._stage_seconds, self._stage_iterations = budget, 0.0, 0
        self.key = derive(0, seed)
        self.lower_bound = problem.lower_bound()
        self.parameters: Settings = {}
        self.start: Solution = None
        self._best: Callable[[], Solution] = lambda: None  # until the first schedule
        self._has_fetched = False
        self.objective = math.inf
        self.iterations = self.evaluations = 0
        self.compile_seconds = 0.0
        self.history: list[dict[str, float]] = []
        self.notes: list[str] = []
        self._target = -1 if budget.target is None else min(problem.in_ticks(budget.target), UNLIMITED)
        self._reserve = problem.checking_seconds * problem.schedule_size
        self._callback, self._reported_at = callback, -math.inf
        self._stop_reason: str | None = None
        backend.monitor = self

    @property
    def best(self) -> Solution:
        return self._best()

    @property
    def seconds(self) -> float:
        """Time since the start, set-up included and compiling left out."""
        return time.perf_counter() - self._began - self.compile_seconds

    @property
    def seconds_left(self) -> float:
        """Like `spent` and `iterations_left`, it is about the current stage."""
        in_stage = math.inf if self.budget.seconds is None else self._stage_seconds + self.budget.seconds
        return min(in_stage, self._deadline) - self.seconds

    @property
    def _deadline(self) -> float:
        return math.inf if self._limit.seconds is None else self._limit.seconds - self._reserve

    @property
    def patience(self) -> float:
        """Seconds without a gain after which the search has stalled. From about 90 operations that is never in 10 s."""
        return _TOY_PATIENCE * max(1, self.problem.choices / _TOY_SIZE) ** 4

    @property
    def _has_stalled(self) -> bool:
        last_gain = self.history[-1]["seconds"] if self.history else math.inf
        return (
            self.budget.may_stall and self.iterations > 0 and self.seconds - last_gain > max(self.patience, last_gain)
        )

    @property
    def goal(self) -> Any:
        """The objective at which to stop."""
        return max(self._target, self.lower_bound)

    @property
    def has_budget(self) -> bool:
        return self.budget.seconds is not None or self.budget.iterations is not None

    @property
    def spent(self) -> float:
        """The used part of the budget. Iterations count if there are any, which keeps such runs repeatable."""
        if self.budget.iterations is not None:
            return (self.iterations - self._stage_iterations) / max(self.budget.iterations, 1)
        return min(1.0, (self.seconds - self._stage_seconds) / self.budget.seconds) if self.budget.seconds else 0.0

    @property
    def is_optimal(self) -> bool:
        return self.objective <= self.lower_bound or self.problem.same_objective(self.objective, self.lower_bound)

    def iterations_left(self, by_own_rule: int = UNLIMITED) -> int:
        if self.budget.iterations is not None:
            return self._stage_iterations + self.budget.iterations - self.iterations
        return UNLIMITED if self.has_budget else by_own_rule - self.iterations

    def run(self, begin: Callable[[], Steps]) -> str:
        """Take steps until something ends the search, and say what did."""
        try:
            with self._catching_interrupt(), contextlib.ExitStack() as stack:
                self._stop_at_goal()
                steps = begin()
                if isinstance(steps, Generator):
                    stack.callback(steps.close)
                for step in steps:
                    self.take(step)
                    self._stop_at_goal()
                    if self.iterations >= (self._limit.iterations or math.inf):
                        return "iterations"
                    if self.budget is self._limit and self._has_stalled:
                        return "stalled"
                    self.checkpoint()
        except _Stop as stop:
            return str(stop)
        except KeyboardInterrupt:
            return "interrupt"
        return "finished"

    def stage(self, budget: Budget, begin: Callable[[], Steps]) -> Steps:
        """The steps of another algorithm, which sees `budget` as the whole and has parameters of its own."""
        outer = self.budget, self.parameters, self._stage_seconds, self._stage_iterations
        self.budget, self.parameters = budget, {}
        self._stage_seconds, self._stage_iterations = self.seconds, self.iterations
        try:
            for step in begin():
                yield step
                is_over = self.seconds_left <= 0 or self.iterations_left() <= 0 or self._has_stalled
                if is_over and self.objective < math.inf:
                    return
        finally:
            self.budget, self.parameters, self._stage_seconds, self._stage_iterations = outer

    def stop_stalling(self) -> None:
        self.budget = self._limit = replace(self._limit, may_stall=False)

    def take(self, step: Step) -> None:
        self.iterations += step.iterations
        self.evaluations += step.evaluations
        self.lower_bound = max(self.lower_bound, step.lower_bound)
        if step.solution and step.objective < self.objective:
            fetch = functools.cache(step.solution)
            if not step.can_wait or not self._has_fetched:  # the first one compiles what the last one needs
                fetch()
                self._has_fetched = step.can_wait
            self._best, self.objective = fetch, step.objective
            objective = self.problem.in_user_units(self.objective)
            self.history.append(
                {"seconds": round(self.seconds, 4), "iterations": self.iterations, "objective": objective}
            )
            self._report()

    def checkpoint(self) -> None:
        self._report_when_due()
        if self._stop_reason:
            raise _Stop(self._stop_reason)
        if self.seconds >= self._deadline:
            raise _Stop("time")

    def wait_for_compiler(self, compiled: Future[None]) -> None:
        while not compiled.done():
            with self.compiling():
                wait([compiled], _REPORT_SECONDS)
            self._report_when_due(compiling=True)
            if self._stop_reason == "interrupt":
                raise _Stop(self._stop_reason)

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        """Time in this block is reported apart from the search's."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self.compile_seconds += time.perf_counter() - began

    def _stop_at_goal(self) -> None:
        if self.is_optimal:
            raise _Stop("bound")
        if self.objective <= self._target:
            raise _Stop("target")

    def _report_when_due(self, compiling: bool = False) -> None:
        if time.perf_counter() - self._reported_at >= _REPORT_SECONDS:
            self._report(compiling)

    def _report(self, compiling: bool = False) -> None:
        self._reported_at = time.perf_counter()
        if self._callback:
            in_units = self.problem.in_user_units
            objective = None if self.objective == math.inf else in_units(self.objective)
            counts = self.iterations, self.evaluations
            answer = self._callback(Progress(objective, in_units(self.lower_bound), *counts, self.seconds, compiling))
            if answer is True or answer is np.True_:
                self._stop_reason = self._stop_reason or "callback"

    @contextlib.contextmanager
    def _catching_interrupt(self) -> Iterator[None]:
        """Turn Ctrl-C into a request to stop, so that it cannot land in the middle of an update."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "_stop_reason", "interrupt"))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
