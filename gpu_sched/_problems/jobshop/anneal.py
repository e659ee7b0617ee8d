"""`anneal`: sweeps over a softened makespan, which improve thousands of nearly critical paths at once."""

import math

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.language import HUGE
from gpu_sched_kernels.language.rng import derive, draw_below
from gpu_sched_kernels.problems.jobshop import soft_rounds
from gpu_sched_kernels.problems.jobshop.soft_paths import (
    IN_TICKS,
    Softness,
    Solution,
    link_neighbors,
    list_machines,
    softness_of,
    survey,
)
from gpu_sched_kernels.problems.jobshop.soft_sweeps import LOSS_BITS, Heat, Stretch, stretch_scratch

from ..._search.algorithm import Algorithm, Request
from ..._search.budget import DEFAULT_SECONDS
from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.parameters import Parameter
from ..._search.randomness import WALK_STREAM, tolerated_losses
from ..._search.steps import Step, Stepper
from .model import JobShopModel
from .relaxation import Relaxation
from .starts import best_order

_SOFT_MEAN = 1024  # the mean duration, in the unit of the soft times
_MOST_SOFTNESS = 20
_PAIR_SOFTER = 2  # the softness of a swap's two paths, in times that of all others
_OPERATIONS_PER_SECOND = 2.5e7  # that one CPU thread sweeps, roughly
_LEAST_PER_MACHINE = 20  # operations of one machine in a stretch
_PER_MACHINE = 100  # the same, once every thread has a stretch
_LEAST_ON_A_WARP = 1000
_LEAST_ON_A_THREAD = 4000
_MOST_SWEEPS = 200  # of a round. By then, timing the whole costs next to nothing
_SWEEPS_PER_RELAXING_ROUND = 40
_OFFSET_STREAM = -2
_LEAST_FOR_A_GPU = 100_000  # operations
_MOST_MACHINES_ON_A_GPU = 128  # a lane looks through all of its machines for each operation
_STRETCHES_PER_THREAD = 25  # that a GPU must have, to be well ahead of the CPU
_MOST_THREADS_OVERTAKEN = 8  # one warp times the whole after each round, however many stretches there are


class Annealing(Stepper):
    """A step is a round: every stretch makes its sweeps, and then the whole is timed again. An iteration is a sweep."""

    state = ("solution", "has_started", "relaxation", "spent_before")

    def __init__(
        self,
        search: Search,
        stretches: int,
        tries: int,
        sweeps: int,
        relax: int,
        softness: float,
        last_softness: float,
        noise: float,
        last_noise: float,
    ) -> None:
        self._search = search
        self._model = JobShopModel(search.instance, search.backend)
        backend = search.backend
        shop = self._model.shop
        duration = search.instance.duration
        self._stretches = min(stretches, shop.operations)
        self._sweeps = sweeps
        self._softness_range = (softness, last_softness)
        self._noise_range = (noise, last_noise)
        self._span = _soft_horizon(shop.operations, max(softness, last_softness))
        times = backend.time_type(self._span)
        self._scratch = _scratch(search, self._stretches, times)
        length = np.zeros(shop.nodes, times)
        length[self._model.nodes] = np.maximum(duration * (_SOFT_MEAN / (duration.mean() or 1)), 1).round()
        refuse_beyond_memory(search, "tries", tries, 8 * (shop.operations + self._stretches + 1))
        self._tries = soft_rounds.Tries(
            backend.empty((tries, shop.operations), times), backend.zeros((tries, self._stretches + 1), times)
        )
        self.solution = Solution(
            order=backend.zeros(shop.operations, np.int32),
            position=backend.upload(np.full(shop.nodes, -1, np.int32)),
            length=backend.upload(length),
            paths=backend.zeros((2, shop.nodes), times),
            neighbor=backend.zeros((2, shop.nodes), np.int32),
            longest=backend.zeros(2, times),
            ends=backend.zeros(shop.nodes, np.int64),
            best_ends=backend.zeros(shop.nodes, np.int64),
            best_makespan=backend.upload(np.array([HUGE])),
        )
        self.has_started = False
        self.spent_before = 0.0  # of the budget, before the first sweep
        self.relaxation = Relaxation(search.instance, relax) if relax and search.start is None else None

    def step(self) -> Step:
        search = self._search
        backend = self._search.backend
        model = self._model
        sweeps = 0
        if not self.has_started:  # dispatching gives a good schedule at once
            backend.assign(self.solution.order, model.nodes[best_order(search, model)])
            self.has_started = True
        elif self.relaxation and not self.relaxation.is_done:
            self.relaxation.advance()
            if not self.relaxation.is_done:
                return Step()
            backend.assign(self.solution.order, model.nodes[self.relaxation.order()])
            self.spent_before = min(search.spent, 0.99)
        else:
            sweeps = min(self._sweeps, search.iterations_left())
            self._reorder(self._sweep_stretches(sweeps, derive(search.key, WALK_STREAM, search.iterations)))
        return Step(self._survey(), self._best_starts, sweeps, sweeps * model.shop.operations * len(self._tries.times))

    def _sweep_stretches(self, sweeps: int, key: int) -> soft_rounds.Round:
        backend = self._search.backend
        shop = self._model.shop
        count = self._stretches
        size = shop.operations // count
        offset = int(draw_below(key, _OFFSET_STREAM, size)) if count > 1 else 0
        cuts = np.array([0, *(offset + shop.operations * np.arange(count) // count), shop.operations], np.int32)
        losses = backend.upload(tolerated_losses(self._cooled(self._noise_range), 1 << LOSS_BITS).astype(np.int32))
        softness = self._softness()
        heat = Heat(softness, softness_of(_PAIR_SOFTER * softness.reach), losses)
        rules = soft_rounds.Round(backend.upload(cuts), sweeps, heat, _SOFT_MEAN, key)
        items = count * len(self._tries.times)
        arguments = (shop, self.solution, rules, self._tries)
        backend.warps(soft_rounds.anneal_stretch, items, *arguments, state=self._scratch, work=40 * sweeps * size)
        return rules

    def _reorder(self, rules: soft_rounds.Round) -> None:
        backend = self._search.backend
        size = self._model.shop.operations
        keys = backend.empty(size, np.int64)
        nodes = backend.empty(size, np.int32)
        arguments = self.solution, rules, self._tries, self._span, keys, nodes
        backend.warps(soft_rounds.keep_best_try, self._stretches + 1, *arguments)
        backend.each(soft_rounds.reorder, size, backend.argsort(keys), nodes, self.solution.order)

    def _survey(self) -> int:
        """Time the whole solution. Returns the best makespan so far."""
        backend = self._search.backend
        shop = self._model.shop
        machines = backend.empty(shop.operations, np.int64)
        backend.each(list_machines, shop.operations, shop, self.solution, machines)
        backend.each(link_neighbors, shop.operations, shop, self.solution, backend.argsort(machines), work=4)
        backend.warps(survey, IN_TICKS + 1, shop, self.solution, self._softness(), work=5 * shop.operations)
        return int(backend.item(self.solution.best_makespan, 0))

    def _best_starts(self) -> np.ndarray:
        return (
            self._search.backend.download(self.solution.best_ends)[self._model.nodes] - self._search.instance.duration
        )

    def _cooled(self, ends: tuple[float, float]) -> float:
        """Falling geometrically over the budget. A warm start skips the hot half, which would undo it."""
        spent = (self._search.spent - self.spent_before) / (1 - self.spent_before)
        spent = spent if self._search.start is None else (1 + spent) / 2
        return float(_SOFT_MEAN * ends[0] ** (1 - spent) * ends[1] ** spent)

    def _softness(self) -> Softness:
        return softness_of(int(self._cooled(self._softness_range)) + 1)


def _soft_horizon(operations: int, softness: float) -> int:
    """Above every soft time, also with the slack that a border adds to it."""
    return 2 * operations * math.ceil(_SOFT_MEAN * (1 + softness / 4) + 2)


def _scratch(search: Search, stretches: int, times: type) -> Stretch:
    instance = search.instance
    machines = np.count_nonzero(np.bincount(instance.machine))
    size = -(-len(instance.machine) // stretches)
    return stretch_scratch(instance.job_count, int(machines), size, times, on_warp=search.backend.lanes > 1)


def _has_long_jobs(instance: RoutedShop, lower_bound: float) -> bool:
    """Whether jobs, and not only the busiest machines, decide the makespan."""
    return bool(2 * instance.job_length.max() >= lower_bound)


def _expected_sweeps(search: Search) -> float:
    seconds = DEFAULT_SECONDS if search.budget.seconds is None else search.budget.seconds
    return search.budget.iterations or seconds * search.backend.threads * _OPERATIONS_PER_SECOND / len(
        search.instance.machine
    )


def _most_stretches(operations: int, machines: int, on_warps: bool) -> int:
    return max(1, operations // max(_LEAST_PER_MACHINE * machines, _LEAST_ON_A_WARP * on_warps))


def _suits_gpu(request: Request) -> bool:
    """A GPU wins by many short stretches, and only shops of long jobs bear those."""
    instance = request.problem.instance
    operations = len(instance.machine)
    if operations < _LEAST_FOR_A_GPU or instance.machine_count > _MOST_MACHINES_ON_A_GPU:
        return False
    stretches = request.given.get("stretches", _most_stretches(operations, instance.machine_count, on_warps=True))
    is_ahead = request.threads <= min(stretches // _STRETCHES_PER_THREAD, _MOST_THREADS_OVERTAKEN)
    return is_ahead and _has_long_jobs(instance, request.problem.lower_bound())


def _stretches(search: Search) -> int:
    """Short ones anneal worse. A warp takes the shortest that will do, and a thread one that fills its cache."""
    operations = len(search.instance.machine)
    machines = search.instance.machine_count
    backend = search.backend
    most = _most_stretches(operations, machines, on_warps=backend.lanes > 1)
    if backend.lanes > 1:
        return most
    threads = min(backend.threads, most)
    if not _has_long_jobs(search.instance, search.lower_bound):  # their slack is needed whole
        return threads
    return threads * max(1, operations // (threads * max(_PER_MACHINE * machines, _LEAST_ON_A_THREAD)))


def _tries(search: Search) -> int:
    stretches = search.parameters["stretches"]
    backend = search.backend
    times = backend.time_type(_soft_horizon(len(search.instance.machine), 1))
    return max(1, backend.resident(_scratch(search, stretches, times)) // stretches)


def _sweeps(search: Search) -> int:
    """The borders of a short stretch go stale sooner."""
    per_machine = len(search.instance.machine) / (search.instance.machine_count * search.parameters["stretches"])
    while_fresh = per_machine * max(per_machine / _LEAST_PER_MACHINE, 1)
    return int(max(min(math.sqrt(_expected_sweeps(search)) / 2, while_fresh, _MOST_SWEEPS), 2))


def _relaxing_rounds(search: Search) -> int:
    """Short jobs do better from dispatching."""
    enough = 150 + len(search.instance.machine) // (2 * search.instance.job_count)
    if not _has_long_jobs(search.instance, search.lower_bound):
        return 0
    return int(min(_expected_sweeps(search) // _SWEEPS_PER_RELAXING_ROUND, enough))


STRETCHES = Parameter(
    "stretches", int, _stretches, "of the schedule, swept at once; by default it follows size and device", 1
)
TRIES = Parameter(
    "tries", int, _tries, "at each stretch, of which the best is kept; by default enough to fill the device", 1, 100_000
)
ANNEAL = Algorithm(
    "anneal",
    "annealing by sweeps over a softened makespan, for large shops; an iteration is one sweep",
    Annealing,
    (
        STRETCHES,
        TRIES,
        Parameter("sweeps", int, _sweeps, "of a stretch before its borders move; by default 2 to 200", 1, 10_000),
        Parameter(
            "relax",
            int,
            _relaxing_rounds,
            "rounds of each kind that prepare the start; by default some if jobs are long",
        ),
        Parameter(
            "softness",
            float,
            2.0,
            "how near the longest a path counts at first, in mean durations",
            most=_MOST_SOFTNESS,
        ),
        Parameter("last_softness", float, 0.25, "the same at the end", most=_MOST_SOFTNESS),
        Parameter("noise", float, 0.35, "the mean loss tolerated at first, in mean durations", most=100),
        Parameter("last_noise", float, 0.045, "the same at the end", most=100),
    ),
    suits_gpu=_suits_gpu,
    may_stall=True,
)
