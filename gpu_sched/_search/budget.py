"""The one loop that owns the clock, the target, Ctrl-C, progress and history for every algorithm."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from gpu_sched_kernels.backends.backend import Backend, Monitor
from gpu_sched_kernels.language.rng import derive

from .model import Solution
from .parameters import Settings
from .problem import Problem
from .signals import catching_interrupts
from .steps import Stateful, Step, Stepper, Steps

DEFAULT_SECONDS = 10.0
UNLIMITED = 1 << 60
_REPORT_SECONDS = 0.1
_REHEARSAL_SECONDS = 1.0
_TOY_SIZE = 36
_TOY_PATIENCE = 0.25  # a 6×6 shop, and the seconds without a gain after which its search has stalled


@dataclass(frozen=True)
class Progress:
    """What a callback is told."""

    objective: float | None  # the best so far; None before the first schedule
    lower_bound: float
    iterations: int
    evaluations: int
    seconds: float
    compiling: bool


Tracked = TypeVar("Tracked")
Callback = Callable[[Progress], bool | None]


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None
    target: float | None  # in the user's units
    may_stall: bool = False  # the search also ends when it has plainly nothing left to find


class Place(NamedTuple):
    """The stage that a run is in. Number 0 is the whole run."""

    number: int
    seconds: float  # when it began
    iterations: int
    budget: Budget


class Resumed(NamedTuple):
    """What a run that goes on from a saved one has yet to take up."""

    place: Place
    parameters: Settings
    start: Solution
    restore: Callable[[Stateful], None]


class Stop(Exception):
    """Unwinds a search from wherever it is. The argument is the reason."""


class Search(Monitor):
    """One run of one algorithm. Algorithms read it, and tell it what they find by their `Step`s."""

    def __init__(
        self, problem: Problem, backend: Backend, budget: Budget, seed: int, callback: Callback | None
    ) -> None:
        self._began = time.perf_counter()
        self.problem = problem
        self.instance = problem.instance
        self.backend = backend
        self._limit = budget
        self.place = Place(0, 0.0, 0, budget)
        self._stages = 0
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
        self._callback = callback
        self._reported_at = -math.inf
        self._stop_reason: str | None = None
        self.tracked: Stateful | None = None  # the search whose state is the run's
        self.resumed: Resumed | None = None
        self.begin: Callable[[Search], Steps] | None = None  # how a twin of this run would begin
        self.between_steps: Callable[[], None] | None = None  # with one, a request to stop waits for the step to end
        self._is_in_step = self._is_urgent = False
        self._open_steps: Generator[Step, None, None] | None = None
        backend.monitor = self

    @property
    def budget(self) -> Budget:
        return self.place.budget

    @property
    def is_resumable(self) -> bool:
        """Whether saving it now would keep more than starting again does."""
        return not self.resumed and (not self._is_in_step if self.tracked else self.iterations > 0)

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
        in_stage = math.inf if self.budget.seconds is None else self.place.seconds + self.budget.seconds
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
            return (self.iterations - self.place.iterations) / max(self.budget.iterations, 1)
        return min(1.0, (self.seconds - self.place.seconds) / self.budget.seconds) if self.budget.seconds else 0.0

    @property
    def is_optimal(self) -> bool:
        return self.objective <= self.lower_bound or self.problem.same_objective(self.objective, self.lower_bound)

    def iterations_left(self, by_own_rule: int = UNLIMITED) -> int:
        if self.budget.iterations is not None:
            return self.place.iterations + self.budget.iterations - self.iterations
        return UNLIMITED if self.has_budget else by_own_rule - self.iterations

    def run(self, begin: Callable[[], Steps]) -> str:
        """Take steps until something ends the search, and say what did."""
        try:
            with catching_interrupts(self.interrupt):
                self._stop_at_goal()
                steps = self.track(begin())
                self._is_in_step = True
                if isinstance(steps, Generator):
                    self._open_steps = steps  # closed only by `close`, so that its stage can still be saved
                for step in steps:
                    self.take(step)
                    self._is_in_step = False
                    self._stop_at_goal()
                    if self.iterations >= (self._limit.iterations or math.inf):
                        return "iterations"
                    if self.place.number == 0 and self._has_stalled:
                        return "stalled"
                    self.checkpoint()
                    if self.between_steps:
                        self.between_steps()
                    self._is_in_step = True
        except Stop as stop:
            return str(stop)
        except KeyboardInterrupt:
            return "interrupt"
        return "finished"

    def close(self) -> None:
        """End what the last `run` left suspended, such as another library's solve."""
        if self._open_steps:
            self._open_steps.close()
        self._open_steps = self.tracked = None

    def track(self, search: Tracked) -> Tracked:
        """If it has a state, that is the run's from now on. In a resumed run, it gets the saved one."""
        if isinstance(search, Stateful):
            self.tracked = search
            resumed = self.resumed
            if resumed:
                resumed.restore(search)
                self.resumed = None
        return search

    def stage(self, budget: Budget, start: Solution, begin: Callable[[Settings], Steps]) -> Steps:
        """The steps of another algorithm, which sees `budget` as the whole.

        `begin` gets the parameters that are settled.
        """
        self._stages = self._stages + 1
        resumed = self.resumed
        outer = (self.place, self.parameters)
        if resumed and self._stages < resumed.place.number:
            return
        self.place = resumed.place if resumed else Place(self._stages, self.seconds, self.iterations, budget)
        self.parameters = {}
        self.start = resumed.start if resumed else start
        try:
            steps = self.track(begin(resumed.parameters if resumed else {}))
            for step in () if resumed and self._stage_is_over else steps:
                yield step
                if self._stage_is_over:
                    break
            self.tracked = None
        finally:
            self.place, self.parameters = outer

    @property
    def _stage_is_over(self) -> bool:
        return (
            self.seconds_left <= 0 or self.iterations_left() <= 0 or self._has_stalled
        ) and self.objective < math.inf

    def stop_stalling(self) -> None:
        self._limit = replace(self._limit, may_stall=False)
        self.place = self.place._replace(budget=self._limit)

    def take_over(self, best: Solution, objective: float | None, seconds: float) -> None:
        """From a run that has had so many seconds."""
        self._began -= seconds
        self._best = lambda: best
        self.objective = math.inf if objective is None else objective

    def take(self, step: Step) -> None:
        self.iterations += step.iterations
        self.evaluations += step.evaluations
        self.lower_bound = max(self.lower_bound, step.lower_bound)
        if step.solution and step.objective < self.objective:
            fetch = functools.cache(step.solution)
            if not step.can_wait or not self._has_fetched:  # the first one compiles what the last one needs
                fetch()
                self._has_fetched = step.can_wait
            self._best = fetch
            self.objective = step.objective
            objective = self.problem.in_user_units(self.objective)
            self.history.append(
                {"seconds": round(self.seconds, 4), "iterations": self.iterations, "objective": objective}
            )
            self._report()

    def interrupt(self) -> None:
        """The second time, it does not wait for the step to end."""
        self._is_urgent = self._stop_reason == "interrupt"
        self._stop_reason = "interrupt"

    def poll(self) -> str | None:
        """Tell the callback, if that is due. Returns why the search has been asked to stop."""
        self._report_when_due()
        return self._stop_reason

    def checkpoint(self) -> None:
        must_wait = self.between_steps and self.tracked and self._is_in_step and not self._is_urgent
        if (reason := self.poll()) and not must_wait:
            raise Stop(reason)
        if self.seconds >= self._deadline:
            raise Stop("time")

    def abandon_step(self, reason: str) -> NoReturn:
        """For a step that changes nothing until it is whole."""
        self._is_in_step = False
        raise Stop(reason)

    def wait_for_compiler(self, compiled: Future[None]) -> None:
        while not compiled.done():
            with self.compiling():
                wait([compiled], _REPORT_SECONDS)
            self._report_when_due(compiling=True)
            if self._stop_reason == "interrupt":
                raise Stop(self._stop_reason)

    def rehearse(self, backend: Backend) -> None:
        """Only a `Stepper`, since the other searches may call on other libraries' solvers."""
        twin = Search(self.problem, backend, self._limit, 0, None)
        twin.parameters = dict(self.parameters)
        twin.start = self.start
        if self.begin and self.place.number == 0 and isinstance(steps := self.begin(twin), Stepper):
            while twin.seconds < _REHEARSAL_SECONDS and (step := steps.step()):
                if step.solution and not twin.iterations:
                    step.solution()
                twin.iterations += step.iterations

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
            raise Stop("bound")
        if self.objective <= self._target:
            raise Stop("target")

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
