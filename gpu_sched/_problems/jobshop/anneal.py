"""`anneal`: sweeps over a softened makespan, which improve thousands of nearly critical paths at once."""

import math

import numpy as np

from gpu_sched_kernels.language import HUGE
from gpu_sched_kernels.language.rng import derive, draw_below
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.jobshop.soft_paths import SOFTNESS_BITS, Softness, Solution, survey
from gpu_sched_kernels.problems.jobshop.soft_sweeps import LOSS_BITS, Round, anneal_stretch, stretch_scratch

from ..._search.algorithm import Algorithm
from ..._search.budget import DEFAULT_SECONDS, Search
from ..._search.parameters import Parameter
from ..._search.steps import Step, Stepper
from ..._search.walks import WALK_STREAM
from .model import JobShopModel
from .starts import dispatched_orders

_SOFT_MEAN = 1024  # the mean duration, in the unit of the soft times
_EXPONENTIAL = -np.log((np.arange(1 << LOSS_BITS) + 0.5) / (1 << LOSS_BITS))
_OPERATIONS_PER_SECOND = 2.5e7  # that one CPU thread sweeps, roughly
_STRETCH_PER_MACHINE, _LEAST_STRETCH = 100, 4000  # operations in a stretch, once all threads have one
_SWEEPS_TO_CATCH_UP = 100
_OFFSET_STREAM = -2


class Annealing(Stepper):
    """A step is a round: every stretch makes its sweeps, and then the whole is timed again. An iteration is a sweep."""

    state = ("solution", "has_started")

    def __init__(
        self,
        search: Search,
        stretches: int,
        sweeps: int,
        softness: float,
        last_softness: float,
        noise: float,
        last_noise: float,
    ) -> None:
        self._search, self._model, backend = search, JobShopModel(search.instance, search.backend), search.backend
        shop, duration = self._model.shop, search.instance.duration
        self._stretches, self._sweeps = min(stretches, shop.operations), sweeps
        self._has_time = expected_sweeps(search) >= _SWEEPS_TO_CATCH_UP
        self._softness_range, self._noise_range = (softness, last_softness), (noise, last_noise)
        self._scratch = stretch_scratch(shop, -(-shop.operations // self._stretches))
        length = np.zeros(shop.nodes, np.int64)
        length[self._model.nodes] = np.maximum(duration * (_SOFT_MEAN / (duration.mean() or 1)), 1).round()
        self.solution = Solution(
            order=backend.zeros(shop.operations, np.int32),
            position=backend.upload(np.full(shop.nodes, -1, np.int32)),
            length=backend.upload(length),
            paths=backend.zeros((2, shop.nodes), np.int64),
            machine_paths=backend.zeros((2, shop.nodes), np.int64),
            ends=backend.zeros(shop.nodes, np.int64),
            best_ends=backend.zeros(shop.nodes, np.int64),
            best_makespan=backend.upload(np.array([HUGE])),
        )
        self.has_started = False

    def step(self) -> Step:
        search, shop = self._search, self._model.shop
        sweeps = min(self._sweeps, search.iterations_left()) if self.has_started else 0
        if self.has_started:
            self._sweep_stretches(sweeps, derive(search.key, WALK_STREAM, search.iterations))
        else:
            self._start()
        return Step(self._survey(), self._best_starts, sweeps, sweeps * shop.operations)

    def _start(self) -> None:
        """Dispatching gives a good schedule at once.

        Long jobs anneal far better from the order of their remaining work.
        """
        search, backend, model, instance = self._search, self._search.backend, self._model, self._search.instance
        backend.assign(self.solution.order, model.nodes[backend.download(dispatched_orders(search, model, 1, 0))[0]])
        if has_long_jobs(search) and search.start is None and self._has_time:
            self._survey()
            remaining = instance.job_length[model.genes] - instance.offset
            backend.assign(self.solution.order, model.nodes[np.argsort(-remaining, kind="stable")])
        self.has_started = True

    def _sweep_stretches(self, sweeps: int, key: int) -> None:
        backend, shop, size = self._search.backend, self._model.shop, self._model.shop.operations // self._stretches
        offset = int(draw_below(key, _OFFSET_STREAM, size)) if self._stretches > 1 else 0
        losses = backend.upload((self._cooled(self._noise_range) * _EXPONENTIAL).astype(np.int64))
        rules = Round(self._stretches, offset, sweeps, self._softness(), losses, key)
        backend.each(
            anneal_stretch, self._stretches, shop, self.solution, rules, state=self._scratch, work=40 * sweeps * size
        )

    def _survey(self) -> int:
        """Time the whole solution. Returns the best makespan so far."""
        backend, shop = self._search.backend, self._model.shop
        arguments = shop, self.solution, self._softness()
        backend.each(survey, 3, *arguments, state=Scratch(shop.machines), work=shop.operations)
        return int(backend.item(self.solution.best_makespan, 0))

    def _best_starts(self) -> np.ndarray:
        return (
            self._search.backend.download(self.solution.best_ends)[self._model.nodes] - self._search.instance.duration
        )

    def _cooled(self, ends: tuple[float, float]) -> float:
        """Falling geometrically over the budget. A warm start skips the hot half, which would undo it."""
        spent = self._search.spent if self._search.start is None else (1 + self._search.spent) / 2
        return float(_SOFT_MEAN * ends[0] ** (1 - spent) * ends[1] ** spent)

    def _softness(self) -> Softness:
        reach = int(self._cooled(self._softness_range)) + 1
        return Softness(reach, (1 << SOFTNESS_BITS) // (4 * reach))


def has_long_jobs(search: Search) -> bool:
    """Whether jobs, and not only the busiest machines, decide the makespan."""
    return bool(2 * search.instance.job_length.max() >= search.lower_bound)


def expected_sweeps(search: Search) -> float:
    seconds = DEFAULT_SECONDS if search.budget.seconds is None else search.budget.seconds
    return search.budget.iterations or seconds * search.backend.threads * _OPERATIONS_PER_SECOND / len(
        search.instance.machine
    )


def _stretches(search: Search) -> int:
    """As many for each thread, and none so short that a machine has only a few operations in it.

    Where short jobs have much slack, every stretch would spend the same slack, so such a shop is left whole.
    """
    if not has_long_jobs(search):
        return 1
    operations, machines = len(search.instance.machine), search.instance.machine_count
    threads = max(1, min(search.backend.resident(on_warps=False), operations // (10 * machines)))
    return threads * max(1, operations // (threads * max(_STRETCH_PER_MACHINE * machines, _LEAST_STRETCH)))


def _sweeps(search: Search) -> int:
    return int(min(max(math.sqrt(expected_sweeps(search)) / 2, 2), 64))


ANNEAL = Algorithm(
    "anneal",
    "annealing by sweeps over a softened makespan, for large shops; an iteration is one sweep",
    Annealing,
    (
        Parameter(
            "stretches", int, _stretches, "of the schedule, swept at once; by default 1, or some for each thread", 1
        ),
        Parameter("sweeps", int, _sweeps, "of a stretch before its borders move; by default 2 to 64", 1, 10_000),
        Parameter("softness", float, 1.05, "how near the longest a path counts at first, in mean durations", most=100),
        Parameter("last_softness", float, 0.25, "the same at the end", most=100),
        Parameter("noise", float, 0.35, "the mean loss tolerated at first, in mean durations", most=100),
        Parameter("last_noise", float, 0.055, "the same at the end", most=100),
    ),
    may_stall=True,
)
