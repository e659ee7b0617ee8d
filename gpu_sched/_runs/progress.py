"""What passes between a run and its user while it lasts: progress one way, and requests to stop the other."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._search.context import Search

REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Progress:
    """What a callback is told.

    It has the best `objective` so far, the `lower_bound`, and the `iterations`, `evaluations` and `seconds` spent.

    >>> result = gs.solve(gs.load("ta01"), "tabu", callback=lambda progress: progress.objective < 1400)
    """

    objective: float | None  # the best so far; None before the first schedule
    lower_bound: float
    iterations: int
    evaluations: int
    seconds: float
    compiling: bool
    points: int = 0  # of the front so far, in a search for one


Callback = Callable[[Progress], bool | None]


class Watcher:
    """Tells the callback how a run is doing, and remembers whether it or a signal has asked the run to stop."""

    def __init__(self, search: Search, callback: Callback | None) -> None:
        self._search = search
        self._callback = callback
        self._reported_at = -math.inf
        self.request: str | None = None  # "interrupt" or "callback"
        self.is_urgent = False  # the run is not to wait for its step to end
        self.error: Exception | None = None  # the callback's, which is raised once the run has been saved

    def interrupt(self) -> None:
        """For Ctrl-C and SIGTERM. The second time is urgent."""
        self.is_urgent = self.request == "interrupt"
        self.request = "interrupt"

    def poll(self, compiling: bool = False) -> str | None:
        """Report, if that is due. Returns the request to stop, if there is one."""
        if time.perf_counter() - self._reported_at >= REPORT_SECONDS:
            self.report(compiling)
        return self.request

    def report(self, compiling: bool = False) -> None:
        self._reported_at = time.perf_counter()
        if self._callback is None or self.error is not None:
            return
        try:
            answer = self._callback(self._progress(compiling))
        except Exception as error:
            self.error = error
            answer = True
        if answer is True or answer is np.True_:
            self.request = self.request or "callback"

    def _progress(self, compiling: bool) -> Progress:
        findings = self._search.findings
        in_user_units = self._search.problem.in_user_units
        return Progress(
            objective=None if findings.objective == math.inf else in_user_units(findings.objective),
            lower_bound=in_user_units(findings.lower_bound),
            iterations=findings.iterations,
            evaluations=findings.evaluations,
            seconds=self._search.seconds,
            compiling=compiling,
            points=findings.front_size,
        )
