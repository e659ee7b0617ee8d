"""The memetic search of the shops: local searches that start between two members of a small, diverse population."""

import itertools
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from gpu_sched_kernels.rng import derive, draw_unit, draw_units

from .._core.budget import DEFAULT_SECONDS, Search
from .._core.parameters import Parameter
from .._core.problem import Solution, Steps
from .activities import Activities
from .elite import Elite, Member


class LocalSearch(Protocol):
    """`count` walks at a time. An order lists the operations, each job's in sequence."""

    count: int

    def fresh_orders(self, stream: int) -> np.ndarray: ...

    def walk(self, orders: np.ndarray, iterations: int, stream: int) -> Steps: ...

    def solutions(self) -> list[Solution]:
        """The best of each walk."""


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
        return max(4, min(round(math.sqrt(expected_iterations(search) / length(search) / 5)), 32))

    return (
        Parameter(
            "population", int, population, "solutions kept; by default 4 to 32, growing with the budget", 2, 1000
        ),
        Parameter("length", int, length, "iterations of one walk; by default it grows with size and budget", least=1),
        Parameter(
            "separation", float, 0.25, "the least distance between members at first, as a part of their spread", most=1
        ),
        Parameter(
            "shift", float, 0.16, "how far a child's jobs are shifted at first, as a part of the makespan", most=1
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
    activities: Activities = search.problem.activities  # type: ignore[attr-defined]
    elite, job = Elite(population), search.instance.job_of_operation
    for generation in itertools.count():
        if elite.is_full and draw_unit(derive(search.key, 3), generation) >= restarts:
            keys = (derive(search.key, 2, generation, walk) for walk in range(local.count))
            orders = np.stack([_child(elite, job, key, shift * (1 - search.spent)) for key in keys])
        else:
            orders = local.fresh_orders(generation)
        yield from local.walk(orders, min(search.iterations_left(), local.count * length), generation)
        elite.admit([_member(activities, starts) for starts in local.solutions()], separation * (1 - search.spent))


def _member(activities: Activities, starts: Solution) -> Member:
    """Members are as far apart as their activities' places on the machines."""
    ends = starts + activities.operation_length
    places = np.empty(len(activities.machine), np.int32)
    places[np.lexsort((starts[activities.operation] + activities.offset, activities.machine))] = np.arange(len(places))
    return Member(int(ends.max()), places, ends)


def _child(elite: Elite, job: np.ndarray, key: int, shift: float) -> np.ndarray:
    """The operations by a blend of their end times in two parents, which keeps every job in sequence.

    Local search moves a whole job only slowly, so each job is also shifted at random.
    """
    first, second = elite.parents(key)
    weight = 0.35 + 0.3 * draw_unit(key, -2)
    shifts = (2 * draw_units(derive(key, -3), job[-1] + 1) - 1) * shift * first.objective
    return np.argsort(weight * first.solution + (1 - weight) * second.solution + shifts[job], kind="stable")
