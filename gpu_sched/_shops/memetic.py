"""The memetic search of the shops: local searches that start between two members of a small, diverse population."""

import itertools
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from gpu_sched_kernels.rng import derive, draw_units

from .._core.budget import DEFAULT_SECONDS, Search
from .._core.parameters import Parameter
from .._core.problem import Steps
from .activities import Activities, activities_of
from .elite import Elite, Members


class LocalSearch(Protocol):
    """`count` walks at a time. An order lists the operations, each job's in sequence."""

    count: int

    def fresh_orders(self, stream: int) -> np.ndarray: ...

    def walk(self, orders: np.ndarray, iterations: int, stream: int) -> Steps: ...

    def solutions(self) -> np.ndarray:
        """The best of each walk, as a row of start times."""

    def blend_times(self, ends: np.ndarray) -> np.ndarray:
        """The times that children inherit from those solutions, given their ends. They never decrease along a job."""


def memetic_parameters(
    length_per_operation: int, iterations_per_second: Callable[[Any], float]
) -> tuple[Parameter, ...]:
    """Defaults that suit the budget. `iterations_per_second(instance)` is a rough figure for one CPU thread."""

    def expected_iterations(search: Search) -> float:
        seconds = DEFAULT_SECONDS if search.budget.seconds is None else search.budget.seconds
        return search.budget.iterations or seconds * search.backend.threads * iterations_per_second(search.instance)

    def length(search: Search) -> int:
        return min(
            max(length_per_operation * int(search.instance.first[-1]), int(expected_iterations(search) / 4000)), 1 << 30
        )

    def population(search: Search) -> int:
        return max(4, min(round(math.sqrt(expected_iterations(search) / length(search) / 2.5)), 32))

    return (
        Parameter(
            "population", int, population, "solutions kept; by default 4 to 32, growing with the budget", 2, 1000
        ),
        Parameter("length", int, length, "iterations of one walk; by default it grows with size and budget", least=1),
        Parameter(
            "separation", float, 0.35, "the least distance between members at first, as a part of their spread", most=1
        ),
        Parameter(
            "shift", float, 0.13, "how far a child's jobs are shifted at first, as a part of the makespan", most=1
        ),
    )


def evolve(
    search: Search,
    local: LocalSearch,
    population: int,
    length: int,
    separation: float,
    shift: float,
    restarts: float = 0,
) -> Steps:
    """`separation` and `shift` shrink to nothing over the budget. A part `restarts` of the walks start afresh."""
    activities, job = activities_of(search.instance), search.instance.job_of_operation
    elite, key = Elite(population, len(activities.machine), len(job)), derive(search.key, 2)
    for generation in itertools.count():
        lots = draw_units(derive(key, generation), local.count * (search.instance.job_count + 4))
        if elite.is_full and lots[0] >= restarts:
            orders = _children(elite, job, lots.reshape(local.count, -1)[:, 1:], shift * (1 - search.spent))
        else:
            orders = local.fresh_orders(generation)
        yield from local.walk(orders, min(search.iterations_left(), local.count * length), generation)
        elite.admit(_members(activities, local), separation * (1 - search.spent))


def _members(activities: Activities, local: LocalSearch) -> Members:
    """Members are as far apart as their activities' places on the machines."""
    starts = local.solutions()
    ends, begins = starts + activities.operation_length, starts[:, activities.operation] + activities.offset
    by_machine = np.argsort(activities.machine * (ends.max() + 1) + begins, axis=1, kind="stable")
    places = np.empty(by_machine.shape, np.int32)
    places[np.arange(len(places))[:, None], by_machine] = np.arange(len(activities.machine))
    return Members(ends.max(axis=1), places, local.blend_times(ends))


def _children(elite: Elite, job: np.ndarray, lots: np.ndarray, shift: float) -> np.ndarray:
    """For each row of lots, the operations by a blend of their times in two parents, which keeps jobs in sequence.

    Local search moves a whole job only slowly, so each job is also shifted at random.
    """
    first, second = elite.parents(lots[:, 0], lots[:, 1])
    weight = 0.15 + 0.7 * lots[:, 2:3]
    shifts = (2 * lots[:, 3:] - 1) * shift * first.objectives[:, None]
    return np.argsort(
        weight * first.solutions + (1 - weight) * second.solutions + shifts[:, job], axis=1, kind="stable"
    )
