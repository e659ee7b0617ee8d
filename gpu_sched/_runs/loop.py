"""The one loop that takes an algorithm's steps until a rule or a request ends it."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NamedTuple

from gpu_sched_kernels.backends.backend import Backend, Monitor

from .._search.budget import Clock
from .._search.context import Search
from .._search.findings import Findings
from .._search.stages import Stages
from .._search.steps import Script, Step, Stepper
from .._search.stopping import GOALS, OUT_OF_ITERATIONS, OUT_OF_TIME, STALLED, Stop, reason_to_stop
from .progress import REPORT_SECONDS, Watcher

PAUSED = "paused"
_REHEARSAL_SECONDS = 1.0
_AT_ANY_TIME = (*GOALS, OUT_OF_ITERATIONS)  # these may hold before the first step


class Care(NamedTuple):
    """Which endings wait for the step to finish, because the state will be saved."""

    on_request: bool = False
    at_deadline: bool = False


class Loop(Monitor):
    """It is also the backend's monitor, through which a step can be ended in the middle."""

    def __init__(self, search: Search, begin: Callable[[Search], Stepper], watcher: Watcher, care: Care) -> None:
        self.search = search
        self.watcher = watcher
        self.steps: Stepper | None = None  # until the algorithm has been set up
        self._begin = begin
        self._care = care
        self._is_in_step = False

    @property
    def can_be_saved(self) -> bool:
        """True if the algorithm has a state that can be saved, and no step has left it half changed."""
        steps = self.steps
        return steps is not None and steps.can_be_saved and (not self._is_in_step or steps.survives_a_cut)

    def advance(
        self,
        set_up: Callable[[Stepper], None] = lambda steps: None,
        should_pause: Callable[[Stepper], bool] = lambda steps: False,
    ) -> str:
        """Take steps, and return what ended them. After PAUSED, or a request between steps, it can be called again.

        `set_up` gets the algorithm once, when it has been made. `should_pause` is asked before every step.
        """
        backend = self.search.backend
        backend.monitor = self
        try:
            if self.steps is None:
                steps = self._begin(self.search)
                set_up(steps)
                self.steps = steps
            return self._take_steps(self.steps, should_pause)
        except Stop as stop:
            return str(stop)
        except KeyboardInterrupt:
            return "interrupt"
        finally:
            backend.monitor = Monitor()

    def take(self, step: Step) -> None:
        if self.search.findings.take(step, self.search.seconds):
            self.watcher.report()

    def close(self) -> None:
        if self.steps is not None:
            self.steps.close()
        self.steps = None

    def _take_steps(self, steps: Stepper, should_pause: Callable[[Stepper], bool]) -> str:
        reason = self._reached(steps)
        while reason is None:
            if should_pause(steps):
                return PAUSED
            self._is_in_step = True
            step = steps.step()
            if step is not None:
                self.take(step)
            self._is_in_step = False
            reason = self._reached(steps) or self._ran_out()
            if step is None:
                return reason or "finished"
        return reason

    def _reached(self, steps: Stepper) -> str | None:
        return reason_to_stop(self.search, _AT_ANY_TIME) if steps.may_end_here else None

    def _ran_out(self) -> str | None:
        return (
            reason_to_stop(self.search, [STALLED]) or self.watcher.poll() or reason_to_stop(self.search, [OUT_OF_TIME])
        )

    def allow_stop(self) -> None:
        steps = self.steps
        would_lose_state = self._is_in_step and steps is not None and steps.can_be_saved and not steps.survives_a_cut
        request = self.watcher.poll()
        if request and (self.watcher.is_urgent or not (would_lose_state and self._care.on_request)):
            raise Stop(request)
        is_worth_finishing = would_lose_state and self._care.at_deadline and self.search.iterations > 0
        if OUT_OF_TIME.holds(self.search) and not is_worth_finishing:
            raise Stop(OUT_OF_TIME.reason)

    def wait_for_compiler(self, compiled: Future[None]) -> None:
        while not compiled.done():
            with self.compiling():
                wait([compiled], REPORT_SECONDS)
            if self.watcher.poll(compiling=True) == "interrupt":
                raise Stop("interrupt")

    def compiling(self) -> AbstractContextManager[None]:
        return self.search.clock.compiling()

    def rehearse(self, backend: Backend) -> None:
        twin = replace(self.search, backend=backend, clock=Clock(), findings=Findings(self.search.problem))
        steps = self._begin(twin)
        if isinstance(steps, Script | Stages):  # they may call on other libraries' solvers
            return
        while twin.seconds < _REHEARSAL_SECONDS and (step := steps.step()):
            if step.solution and not twin.iterations:
                step.solution()
            twin.findings.take(Step(iterations=step.iterations), twin.seconds)
