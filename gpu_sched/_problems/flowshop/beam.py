"""`beam`: ever wider beam searches."""

import numpy as np

from gpu_sched_kernels.backends.pacer import Pacer

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.hardware import fitting_count, refuse_beyond_memory
from ..._search.parameters import Parameter
from ..._search.steps import Step, Stepper
from .beam_pass import BY_BOUND, BY_IDLE_TIME, BeamPass, bytes_per_node
from .model import FlowShopModel

_GROWTH = 3
_RACED_WIDTHS = 5  # at which both guides are tried, before the better one goes on alone
_PART_FOR_THE_RACE = 0.1  # of the time, at most
_MARGIN = 0.9  # of the time that is left, which the last pass is to take
_MOST_GUIDES = 1 << 27  # of one level
_LEAST_ON_A_GPU = 100  # jobs; with fewer, a pass is soon too short to repay its launches


class Beams(Stepper):
    """A step is some levels, and an iteration is a whole pass."""

    state = ("current", "passes", "is_racing", "last_results", "began", "seconds_per_node")

    def __init__(self, search: Search, width: int, least_width: int, guide: str) -> None:
        shop = search.instance
        refuse_beyond_memory(search, "width", width, bytes_per_node(*shop.duration.shape))
        self._search = search
        self._most_width = width
        self._least_width = min(least_width, width)
        named = {"idle": [BY_IDLE_TIME], "bound": [BY_BOUND], "both": [BY_IDLE_TIME, BY_BOUND]}
        self._guides = [BY_IDLE_TIME] if shop.adds_up else named[guide]
        self._pacer = Pacer(1)
        self.current = BeamPass(search, FlowShopModel(shop, search.backend))
        self.passes = 0
        self.is_racing = len(self._guides) == 2
        self.last_results = np.full(2, np.inf)  # per guide
        self.began = 0.0  # the current pass, on the run's clock
        self.seconds_per_node = 0.0  # of the width, in the last pass

    def step(self) -> Step | None:
        current = self.current
        if current.count == 0 and not self._begin_pass():
            return None
        evaluations = 0
        for _ in range(self._pacer.take(self._search.instance.job_count)):
            step = current.advance()
            evaluations += step.evaluations
            if current.count == 0:
                self.passes += 1
                self.last_results[current.guide] = step.objective
                self.seconds_per_node = (self._search.seconds - self.began) / current.width
                self._pacer = Pacer(1)
                break
        else:
            self._pacer.learn()
        return step._replace(evaluations=evaluations)

    def _begin_pass(self) -> bool:
        """False if no wider pass fits."""
        search = self._search
        last = self.current
        if self.is_racing and self.passes % 2 == 1:
            width = last.width
            guide = BY_BOUND
        else:
            is_late = search.budget.iterations is None and search.spent > _PART_FOR_THE_RACE
            self.is_racing &= self.passes == 0 or not (is_late or self.passes == 2 * _RACED_WIDTHS)
            width = self._next_width()
            guide = BY_IDLE_TIME if self.is_racing else min(self._guides, key=self.last_results.__getitem__)
            if width <= last.width:
                return False
        self.began = search.seconds
        last.begin(width, guide)
        return True

    def _next_width(self) -> int:
        """With a time limit, a pass takes all the time that is left if there would be none for the one after it."""
        width = min(self.current.width * _GROWTH or self._least_width, self._most_width)
        if self._search.budget.iterations is not None or self.passes == 0:
            return width
        fitting = _MARGIN * self._search.seconds_left / max(self.seconds_per_node, 1e-9)
        return width if fitting >= width * (1 + _GROWTH) else int(min(fitting, self._most_width))


def _width(search: Search) -> int:
    jobs, machines = search.instance.duration.shape
    most = min(_MOST_GUIDES // jobs, 1 << 22)
    return max(fitting_count(search, most, 4 * bytes_per_node(jobs, machines)), 1)


def _least_width(search: Search) -> int:
    """A GPU takes as long for one node as for a warp's worth on each of its multiprocessors."""
    return 1 if search.backend.name == "cpu" else max(search.backend.resident() // 16, 1)


def suits_gpu(request: Request) -> bool:
    return request.problem.instance.job_count >= _LEAST_ON_A_GPU and request.budget.iterations is None


BEAM = Algorithm(
    "beam",
    "ever wider beam searches, which for the makespan grow an order from both ends; an iteration is one pass",
    Beams,
    (
        Parameter("width", int, _width, "the most nodes per level; by default by the memory", 1, 1 << 24),
        Parameter("least_width", int, _least_width, "of the first pass; by default 1, or more on a GPU", 1),
        Parameter(
            "guide",
            str,
            "both",
            "for the makespan: by idle time, by the bound, or both at first and then the better",
            choices=("both", "idle", "bound"),
        ),
    ),
    suits_gpu=suits_gpu,
    may_stall=True,
)
