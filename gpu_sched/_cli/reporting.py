"""What `solve` and `pareto` say while they search, and about how the search went."""

import time

from gpu_sched_instances.types.instance import Instance

from .._api.calls import LOAD_NOTE
from .._api.front import Front
from .._api.result import Result
from .._output.text import number_text
from .._problems.registry import problem_of
from .._runs.progress import Progress
from .._search.budget import Budget
from .status import StatusLine

_ENDINGS = {
    "time": "the time limit",
    "iterations": "the iteration budget",
    "target": "reaching the target",
    "bound": "meeting the lower bound",
    "stalled": "finding nothing more",
    "interrupt": "Ctrl-C or SIGTERM",
    "finished": "the algorithm's own rule",
}


class Reporter:
    """The callback of a run."""

    def __init__(self, status: StatusLine, instance: Instance, budget: Budget) -> None:
        self._status = status
        self._budget = budget
        self._objective_name = problem_of(instance).objective_name
        self._began = time.monotonic()
        self._compiling_shown = False

    def __call__(self, progress: Progress) -> None:
        if progress.compiling:
            waited = time.monotonic() - self._began - progress.seconds
            if waited > 2:  # less is loading from the cache
                self._status.show(f"compiling kernels, once: {waited:.0f} s", urgent=not self._compiling_shown)
                self._compiling_shown = True
        elif progress.objective is not None:
            best = f"{self._objective_name} {number_text(progress.objective)}"
            found = f"{progress.points:,} points" if progress.points else best
            text = f"{progress.seconds:.1f} s, {progress.iterations:,} iterations: {found}"
            self._status.show(text, self._used(progress))

    def _used(self, progress: Progress) -> float | None:
        pairs = (progress.seconds, self._budget.seconds), (progress.iterations, self._budget.iterations)
        return max((used / limit for used, limit in pairs if limit), default=None)


def hardware_text(run: Result | Front) -> str:
    return f"{run.threads} thread{'s' * (run.threads != 1)}" if run.backend == "cpu" else str(run.device)


def ending_rows(run: Result | Front) -> list[tuple[str, str]]:
    return [
        ("search", f"{run.seconds:.2f} s, {run.iterations:,} iterations, ended by {_ENDINGS[str(run.stopped_by)]}"),
        ("compiling", f"{run.compile_seconds:.2f} s, loading cached kernels included"),
        *(("note", note) for note in run.notes if not note.startswith(LOAD_NOTE)),
    ]
