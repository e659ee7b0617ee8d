"""Algorithms that run one after another within one budget."""

import math
from dataclasses import replace
from typing import NamedTuple

from gpu_sched_kernels.backends.backend import Backend

from .algorithm import Algorithm
from .budget import Budget, Moment
from .context import Search
from .parameters import Settings
from .state import Parts, Snapshot, Under, json_array, json_of, prefixed
from .steps import Script, Step, Stepper
from .stopping import LIMITS, reason_to_stop


class Stage(NamedTuple):
    algorithm: Algorithm
    given: Settings | None = None  # its other parameters have their defaults
    until: Budget = Budget()  # it ends when the whole run has spent this much
    from_best: bool = False  # it starts from the best solution so far, and not from the run's start


class Stages(Stepper):
    def __init__(self, search: Search, *stages: Stage) -> None:
        self._whole = search
        self._stages = stages
        self._number = -1
        self._search = search  # of the current stage
        self._steps: Stepper = Script(iter(()))

    def step(self) -> Step | None:
        while True:
            step = None if _is_over(self._search) else self._steps.step()
            if step is not None:
                return step
            if not self._begin_next():
                return None

    @property
    def can_be_saved(self) -> bool:
        return self._steps.can_be_saved

    @property
    def survives_a_cut(self) -> bool:
        return self._steps.survives_a_cut

    @property
    def innermost(self) -> Stepper:
        return self._steps.innermost

    def close(self) -> None:
        self._steps.close()

    def parts(self, backend: Backend) -> Parts:
        search = self._search
        start = None if search.start is None else search.problem.to_schedule(search.start)
        stage = {"number": self._number, "began": search.began, "parameters": search.parameters, "start": start}
        yield "stage", json_array(stage)
        yield from prefixed("steps.", self._steps.parts(backend))

    def restore(self, backend: Backend, snapshot: Snapshot) -> None:
        saved = json_of(snapshot["stage"])
        start = None if saved["start"] is None else self._whole.problem.from_schedule(saved["start"])
        search = self._whole.stage(Moment(*saved["began"]), self._stages[saved["number"]].until, start)
        self._begin(saved["number"], search, saved["parameters"])
        self._steps.restore(backend, Under(snapshot, "steps."))

    def adapt(self) -> None:
        self._steps.adapt()

    def _begin_next(self) -> bool:
        """Go on to the next stage whose budget is not yet spent. False if there is none."""
        whole = self._whole
        for number in range(self._number + 1, len(self._stages)):
            stage = self._stages[number]
            start = whole.best if stage.from_best else whole.start
            search = whole.stage(Moment(whole.seconds, whole.iterations), stage.until, start)
            if not _is_over(search):
                self._begin(number, search, stage.given or {})
                return True
        return False

    def _begin(self, number: int, search: Search, given: Settings) -> None:
        self._steps.close()
        self._steps = Script(iter(()))  # which frees the last stage's memory for the next
        algorithm = self._stages[number].algorithm
        self._search = replace(search, parameters=algorithm.complete(given, search))
        self._steps = algorithm.begin(self._search)
        self._number = number


def _is_over(search: Search) -> bool:
    """A stage goes on past its budget until there is a schedule, which the later ones rely on."""
    return search.objective < math.inf and reason_to_stop(search, LIMITS) is not None
