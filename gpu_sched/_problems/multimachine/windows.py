"""`windows`, for large shops: walks on one stretch of time after another, so that an iteration costs little."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.language.rng import derive, draw_below
from gpu_sched_kernels.problems.multimachine import graph, walk

from ..._search.algorithm import Algorithm
from ..._search.budget import Budget
from ..._search.context import Search
from ..._search.findings import Findings
from ..._search.parameters import Parameter
from ..._search.stages import Stage, Stages
from ..._search.steps import Step, Stepper, Steps
from ..._search.walks import expected_iterations
from ..shops.numbering import without_gaps
from .annealers import AnnealingWalks, cooling_at
from .memetic import MEMETIC
from .orders import MachineOrders

_ACTIVITIES_PER_SECOND = 2e7  # that the iterations of one CPU thread go through, roughly
_SHIFT_STREAM = -7
_PASSES = 3  # over the whole schedule, that the budget should allow


class Part(NamedTuple):
    """Some operations as a shop of their own."""

    operations: np.ndarray
    shop: graph.Shop
    origin: int  # its time 0
    is_later: np.ndarray  # per operation of the whole: whether it comes after the part


class Windows(Stepper):
    """A step gives one window to all walks, and keeps the best outcome. Windows overlap by half, and go round."""

    state = ("starts", "position", "number")

    def __init__(self, search: Search, walks: int, size: int, length: int, temperature: float) -> None:
        assert search.start is not None
        self._search = search
        self._walks = walks
        self._size = size
        self._length = length
        self._orders = MachineOrders(search.instance, search.backend)
        self._cooling = cooling_at(temperature, self._orders.length, sample=1, tenure=16)
        self._is_loaded = False
        self.starts = search.start.copy()
        self.position = -(size // 2)  # of the window, among the operations by their times
        self.number = 0  # of the window

    @property
    def survives_a_cut(self) -> bool:
        return True

    def step(self) -> Step:
        search = self._search
        orders = self._orders
        if not self._is_loaded:
            orders.load(*orders.sequences(self.starts))
        self._is_loaded = False  # until this step is complete
        part = self._part()
        starts = orders.seen.heads.astype(np.int64)
        iterations = min(self._walks * self._length, search.iterations_left())
        evaluations = 0
        if part is not None:
            best, evaluations = self._annealed(part, starts, iterations)
            starts[part.operations] = best + part.origin
            # Only the orders count, so the later operations may wait for as long as it takes.
            starts[part.is_later] += (starts + orders.length).max()
            orders.load(*orders.sequences(starts))
        self._is_loaded = True
        self.starts = orders.seen.heads.astype(np.int64)
        self.number += 1
        self.position += self._size // 2 + 1
        if self.position >= len(starts) - self._size // 3:
            self.position = -int(draw_below(derive(search.key, _SHIFT_STREAM), self.number, self._size // 2 + 1))
        return orders.step()._replace(iterations=iterations, evaluations=evaluations)

    def _part(self) -> Part | None:
        """No arc leads from it to an earlier operation, nor to it from a later one. So its borders hold exactly."""
        instance = self._search.instance
        orders = self._orders
        source, target = _arcs(orders)
        heads = orders.seen.heads.astype(np.int64)
        times = _latest_so_far(heads, source, target)
        edges = np.clip([self.position, self.position + self._size], 0, len(heads))
        opening, closing = np.append(np.sort(times), times.max() + 1)[edges]
        is_inside = (opening <= times) & (times < closing)
        operations = np.flatnonzero(is_inside)
        if len(operations) < 2:
            return None
        is_later = times >= closing
        outer = self._outer_paths(times < opening, is_later)[:, operations]
        origins = outer.min(axis=1, keepdims=True)
        activities = np.flatnonzero(is_inside[orders.operation])
        first = np.append(0, np.cumsum(np.diff(instance.first_activity)[operations]))
        job_first = np.flatnonzero(np.diff(instance.job_of_operation[operations], prepend=-1, append=-1))
        columns = without_gaps(instance.machine[activities]), instance.offset[activities], instance.duration[activities]
        shop = graph.build_shop(self._search.backend, job_first, first, *columns, outer - origins)
        return Part(operations, shop, int(origins[0, 0]), is_later)

    def _outer_paths(self, is_earlier: np.ndarray, is_later: np.ndarray) -> np.ndarray:
        """Per direction and operation: the head that the earlier ones force on it, and the tail that the later do."""
        instance = self._search.instance
        orders = self._orders
        operation = orders.operation
        job = instance.job_of_operation
        backward_offset = orders.length[operation] - instance.offset - instance.duration
        sides = (is_earlier, orders.seen.heads, instance.offset), (is_later, orders.seen.tails, backward_offset)
        outer = np.zeros((2, len(job)), np.int64)
        for direction, (is_outside, paths, offset) in enumerate(sides):
            of_job = np.zeros(instance.job_count, np.int64)
            of_machine = np.zeros(instance.machine_count, np.int64)
            np.maximum.at(of_job, job, (paths + orders.length) * is_outside)
            np.maximum.at(
                of_machine, instance.machine, (paths[operation] + offset + instance.duration) * is_outside[operation]
            )
            by_machines = np.maximum.reduceat(of_machine[instance.machine] - offset, instance.first_activity[:-1])
            outer[direction] = np.maximum(of_job[job], by_machines)
        return outer

    def _annealed(self, part: Part, starts: np.ndarray, iterations: int) -> tuple[np.ndarray, int]:
        """The best starts that any walk finds, and the moves that they tried."""
        whole = self._search
        backend = whole.backend
        findings = Findings(whole.problem)
        findings.lower_bound = 0  # the part's makespan counts from other origins
        search = replace(whole, budget=Budget(iterations=iterations), findings=findings)
        best = backend.upload(np.tile(starts[part.operations] - part.origin, (self._walks, 1)))
        walkers = backend.kept(self._walks, walk.walker_scratch(part.shop), but=("space", "old", "new", "chosen"))
        walks = AnnealingWalks(search, walk, part.shop, walkers, best, self._cooling, 10 * part.shop.places)
        walks.start_from_best(iterations, self.number)
        walks.walk_to_the_end()
        solution = walks.driver.leader().solution
        assert solution is not None
        return solution(), walks.driver.evaluations


def _arcs(orders: MachineOrders) -> tuple[np.ndarray, np.ndarray]:
    """The sources and targets of all arcs between operations: along the machines, and along the jobs."""
    operation = orders.operation
    following = orders.seen.after[: len(operation)]
    has_next = following < len(operation)
    in_job = np.flatnonzero(np.diff(orders.instance.job_of_operation) == 0)
    return np.append(operation[has_next], in_job), np.append(operation[following[has_next]], in_job + 1)


def _latest_so_far(starts: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Per operation, the latest start of any that leads to it. With offsets, an arc may lead back in time."""
    times = starts.copy()
    while (is_back := times[source] > times[target]).any():
        np.maximum.at(times, target[is_back], times[source[is_back]])
    return times


def _length(search: Search) -> int:
    instance = search.instance
    operations = int(instance.first[-1])
    size = search.parameters["size"]
    per_second = _ACTIVITIES_PER_SECOND * operations / (size * len(instance.machine))
    each = expected_iterations(search, per_second) / search.parameters["walks"]
    return int(np.clip(each * size / (2 * _PASSES * operations), 2 * size, 80 * size))


_PARAMETERS = (
    Parameter(
        "walks",
        int,
        lambda search: search.backend.resident(),
        "on each window; by default one per thread or warp",
        1,
        100_000,
    ),
    Parameter("size", int, 200, "operations in a window", 2),
    Parameter("length", int, _length, "iterations of a walk; by default so that the budget allows three passes", 1),
    Parameter("temperature", float, 0.15, "the loss tolerated at first, in mean operation lengths", most=10),
)


def _run(search: Search, **parameters: float) -> Steps:
    first_schedule = Stage(MEMETIC, {"walks": 1}, until=Budget(iterations=0))
    return Stages(
        search, first_schedule, Stage(Algorithm("windows", "", Windows, _PARAMETERS), parameters, from_best=True)
    )


WINDOWS = Algorithm(
    "windows", "for large shops: annealing walks on one stretch of time after another", _run, _PARAMETERS
)
