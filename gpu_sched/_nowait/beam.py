"""`beam`: ever wider beam passes in both directions, and a polish that rebuilds part of a good schedule.

Every pass draws its own scoring weights, since no one choice suits all shops.
"""

import functools
import itertools

import numpy as np

from gpu_sched_kernels.rng import derive, draw_below, draw_unit, draw_units

from .._core.budget import Search
from .._core.hardware import fitting_count, refuse_beyond_memory
from .._core.parameters import Parameter
from .._core.problem import Algorithm, Request, Step, Steps
from .beam_pass import POOL, Plan, run_pass
from .model import NoWaitModel

_FULL_PASSES_FIRST = 4
_ARCHIVE_SIZE = 100
_TIRING = 0.004  # each polish of a schedule makes it count as this much worse when the next one is chosen
_DELAY_CHANCE = 0.15
_LEAST_JOBS_FOR_A_GPU = 25


class _Archive:
    """Good schedules as job starts, one per makespan."""

    def __init__(self, model: NoWaitModel) -> None:
        self._model = model
        self._starts: dict[int, np.ndarray] = {}
        self._tries: dict[int, int] = {}

    def add(self, starts: np.ndarray) -> None:
        self._starts.setdefault(self._model.makespan(starts), starts)
        if len(self._starts) > _ARCHIVE_SIZE:
            del self._starts[max(self._starts)]

    def most_promising(self) -> np.ndarray:
        makespan = min(self._starts, key=lambda value: value * (1 + _TIRING * self._tries.get(value, 0)))
        self._tries[makespan] = self._tries.get(makespan, 0) + 1
        return self._starts[makespan]


def _between(key: int, counter: int, low: float, high: float) -> float:
    return float(low + (high - low) * draw_unit(key, counter))


def _prices(model: NoWaitModel, makespan: float, key: int) -> np.ndarray:
    """Each job's share of the makespan. Long operations count for more than their length, as they are hard to fit."""
    instance = model.instance
    weight = np.add.reduceat(instance.duration ** _between(key, 0, 1.1, 1.7), instance.first[:-1])
    weight *= 1 + _between(key, 1, 0, 0.25) * (2 * draw_units(derive(key, 2), len(model.genes)) - 1)
    return _between(key, 3, 0.75, 1.15) * makespan * weight / max(weight.sum(), 1)


def _kept_part(starts: np.ndarray, key: int) -> np.ndarray:
    """The first jobs of a schedule, or sometimes a run from its middle, moved to time 0. The others get -1."""
    order, kept = np.argsort(starts, kind="stable"), np.full(len(starts), -1)
    count = max(1 + int(_between(key, 0, 0, 0.65) * (len(starts) - 1)), len(starts) - 3 * POOL)
    first = draw_below(key, 1, len(starts) - count + 1) if draw_unit(key, 2) < 0.25 else 0
    jobs = order[first : first + count]
    kept[jobs] = starts[jobs] - starts[jobs].min()
    return kept


def _bytes_per_node(search: Search) -> int:
    return 16 * search.instance.job_count + 100 * POOL


def _least_width(search: Search) -> int:
    """A level costs the host several launches and a wait, which on a GPU takes as long as a few waves of nodes."""
    jobs, backend = search.instance.job_count, search.backend
    on_cpu = min(1 + 400_000 // (jobs * (jobs + 100)), 200)
    return on_cpu if backend.lanes == 1 else max(on_cpu, backend.resident() * on_cpu // 25)


def _suits_gpu(request: Request) -> bool:
    """Small shops need many narrow passes, in which a GPU would mostly wait for the host."""
    return request.problem.instance.job_count >= _LEAST_JOBS_FOR_A_GPU and request.given.get("width", 1000) >= 1000


def _run(search: Search, width: int, least_width: int, growth: float, polish: float) -> Steps:
    model = NoWaitModel(search.instance, search.backend)
    jobs, archive = len(model.genes), _Archive(model)
    refuse_beyond_memory(search, "width", width, _bytes_per_node(search))
    if search.start is not None:
        archive.add(model.job_starts(search.start))
    quick = model.solution(np.argsort(-model.length, kind="stable"))
    yield Step(model.makespan(model.job_starts(quick)), lambda: quick, evaluations=1)

    for number in itertools.count():
        key = derive(search.key, number)
        mirrored = bool(number & 1)
        order, kept = np.argsort(draw_units(derive(key, 0), len(model.genes)), kind="stable"), np.full(jobs, -1)
        window_bits = 0
        if number >= _FULL_PASSES_FIRST and jobs > 1 and draw_unit(key, 1) < polish:
            base = model.mirror(archive.most_promising()) if mirrored else archive.most_promising()
            order, kept = np.argsort(base, kind="stable"), _kept_part(base, derive(key, 2))
            window_bits = int(draw_unit(key, 3) < _DELAY_CHANCE)
        left = int((kept < 0).sum())
        affordable = growth * search.evaluations / (left * min(left, POOL) / 2 * (1 + window_bits))
        size = min(
            max(int(affordable), 1 + (least_width - 1) * min(number, _FULL_PASSES_FIRST) // _FULL_PASSES_FIRST), width
        )
        prices = _prices(model, search.objective, derive(key, 4))
        starts = yield from run_pass(
            model, Plan(mirrored, kept, order, prices, _between(key, 5, 0, 0.3), size, window_bits)
        )
        archive.add(starts)
        yield Step(model.makespan(starts), functools.partial(model.with_operations, starts), iterations=1)


BEAM = Algorithm(
    "beam",
    "beam search over loading orders, with a polish; an iteration is one pass",
    _run,
    (
        Parameter(
            "width",
            int,
            lambda search: max(1, fitting_count(search.backend, 50_000, 2 * _bytes_per_node(search))),
            "the most partial schedules on one level; by default 50,000, or as many as fit",
            least=1,
        ),
        Parameter(
            "least_width", int, _least_width, "after the first passes; by default up to 200, or what fills a GPU", 1
        ),
        Parameter("growth", float, 0.035, "the work of a pass, as a part of all work before it", most=10),
        Parameter("polish", float, 0.75, "the part of the passes that keep some of a good schedule", most=1),
    ),
    suits_gpu=_suits_gpu,
)
