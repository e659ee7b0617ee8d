"""`beam`: ever wider beam passes in both directions, a polish that rebuilds part of a good schedule, and job insertion.

Every pass draws its own scoring weights, since no one choice suits all shops.
"""

import functools

import numpy as np

from gpu_sched_kernels.language.rng import derive, draw_below, draw_unit, draw_units

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.hardware import fitting_count, refuse_beyond_memory
from ..._search.model import Row
from ..._search.parameters import Parameter
from ..._search.state import Stateful
from ..._search.steps import Step, Stepper
from ..._search.walks import walks_parameter
from .beam_pass import POOL, UNIT, BeamPass, Plan
from .model import NoWaitModel
from .reinsertion import Reinsertion, can_reinsert, footprint

_FULL_PASSES_FIRST = 4
_ARCHIVE_SIZE = 100
_TIRING = 0.004  # each polish of a schedule makes it count as this much worse when the next one is chosen
_DELAY_CHANCE = 0.15
_LEAST_JOBS_FOR_A_GPU = _FEW_JOBS = 25
_CHILDREN_PER_LEVEL = 1000  # so many children take as long as the host's work for a level
_CHILDREN_PER_PAIR = 0.05  # and so many as long as an iteration's work for a pair of jobs
_BURST_STREAM = -2
# The random streams of a pass, of its prices, and of the part that a polish keeps.
_ORDER, _POLISHES, _KEPT, _DELAYS, _PRICES, _BLEND = range(6)
_POWER, _NOISINESS, _NOISE, _LEVEL = range(4)
_COUNT, _FIRST, _FROM_MIDDLE = range(3)


class _Archive(Stateful):
    """Good schedules as job starts, one per makespan."""

    state = ("makespans", "starts", "tries")

    def __init__(self, model: NoWaitModel) -> None:
        self._model = model
        self.makespans = np.zeros(0, int)
        self.tries = np.zeros(0, int)
        self.starts = np.zeros((0, len(model.genes)), int)

    def add(self, starts: np.ndarray) -> None:
        if (makespan := self._model.makespan(starts)) in self.makespans:
            return
        makespans = np.append(self.makespans, makespan)
        kept = makespans < (makespans.max() if len(makespans) > _ARCHIVE_SIZE else np.inf)
        self.makespans = makespans[kept]
        self.tries = np.append(self.tries, 0)[kept]
        self.starts = np.vstack([self.starts, starts])[kept]

    def most_promising(self) -> np.ndarray:
        chosen = np.argmin(self.makespans * (1 + _TIRING * self.tries))
        self.tries[chosen] += 1
        return self.starts[chosen]


def _between(key: int, counter: int, low: float, high: float) -> float:
    return float(low + (high - low) * draw_unit(key, counter))


def _prices(model: NoWaitModel, makespan: float, key: int) -> np.ndarray:
    """Each job's share of the makespan. Long operations count for more than their length, as they are hard to fit."""
    instance = model.instance
    weight = np.add.reduceat(instance.duration ** _between(key, _POWER, 1.1, 1.7), instance.first[:-1])
    weight *= 1 + _between(key, _NOISINESS, 0, 0.25) * (2 * draw_units(derive(key, _NOISE), len(model.genes)) - 1)
    return _between(key, _LEVEL, 0.75, 1.15) * makespan * weight / max(weight.sum(), 1)


def _kept_part(starts: np.ndarray, key: int) -> np.ndarray:
    """The first jobs of a schedule, or sometimes a run from its middle, moved to time 0. The others get -1."""
    order = np.argsort(starts, kind="stable")
    kept = np.full(len(starts), -1)
    count = max(1 + int(_between(key, _COUNT, 0, 0.65) * (len(starts) - 1)), len(starts) - 3 * POOL)
    first = draw_below(key, _FIRST, len(starts) - count + 1) if draw_unit(key, _FROM_MIDDLE) < 0.25 else 0
    jobs = order[first : first + count]
    kept[jobs] = starts[jobs] - starts[jobs].min()
    return kept


def _bytes_per_node(search: Search) -> int:
    return 16 * search.instance.job_count + 100 * POOL


def _least_width(search: Search) -> int:
    """A level costs the host several launches and a wait, which on a GPU takes as long as a few waves of nodes."""
    jobs = search.instance.job_count
    backend = search.backend
    on_cpu = min(1 + 400_000 // (jobs * (jobs + 100)), 200)
    return on_cpu if backend.lanes == 1 else max(on_cpu, backend.resident() * on_cpu // 25)


def _suits_gpu(request: Request) -> bool:
    """Small shops need many narrow passes, in which a GPU would mostly wait for the host."""
    return request.problem.instance.job_count >= _LEAST_JOBS_FOR_A_GPU and request.given.get("width", 1000) >= 1000


def _reinserting(search: Search) -> float:
    return 2.0 if search.instance.job_count <= _FEW_JOBS and can_reinsert(search) else 0.0


class BeamSearch(Stepper):
    """Work is counted in children of the beam, so that the turns of passes and bursts do not depend on the clock."""

    state = ("archive", "current", "number", "bursts", "children", "credit")

    def __init__(
        self,
        search: Search,
        width: int,
        least_width: int,
        growth: float,
        polish: float,
        reinserting: float,
        walks: int,
        burst: int,
        temperature: float,
    ) -> None:
        self._search = search
        self._model = NoWaitModel(search.instance, search.backend)
        self._width = width
        self._least_width = least_width
        self._growth = growth
        self._polish = polish
        refuse_beyond_memory(search, "width", width, _bytes_per_node(search))
        self.archive = _Archive(self._model)
        self.current = BeamPass(self._model)
        self.number = -1  # of the current pass, after a quick first schedule
        self._reinserting = reinserting
        self._walks = walks
        self._burst = burst
        self._reinsertion = (
            Reinsertion(search, self._model, walks, temperature) if reinserting and can_reinsert(search) else None
        )
        self.bursts = 0
        self.children = 0
        self.credit = 0.0  # the work that bursts are owed
        if search.start is not None:
            self.archive.add(self._model.job_starts(search.start))

    def step(self) -> Step:
        model = self._model
        if self.number < 0:
            quick = model.solution(Row(np.argsort(-model.length, kind="stable")))
            self.number = 0
            return Step(model.makespan(model.job_starts(quick)), lambda: quick, evaluations=1)
        if self._reinsertion and not self.current.left and self.credit > 0:
            return self._found(self._reinsert(self._reinsertion), 0, self._walks * self._burst)
        if not self.current.left:
            self._begin_pass(derive(self._search.key, self.number))
        step = self.current.load_one_more()
        self.children += step.evaluations
        self.credit += self._reinserting * (step.evaluations + _CHILDREN_PER_LEVEL)
        if self.current.left:
            return step
        self.number += 1
        return self._found(self.current.best_starts(), 1, step.evaluations)

    def _found(self, starts: np.ndarray, iterations: int, evaluations: int) -> Step:
        self.archive.add(starts)
        return Step(
            self._model.makespan(starts),
            functools.partial(self._model.with_operations, starts),
            iterations,
            evaluations,
        )

    def _reinsert(self, reinsertion: Reinsertion) -> np.ndarray:
        self.bursts += 1
        self.credit -= self._walks * self._burst * len(self._model.genes) ** 2 * _CHILDREN_PER_PAIR
        return reinsertion.burst(
            self.archive.most_promising(), self._burst, derive(self._search.key, _BURST_STREAM, self.bursts)
        )

    def _begin_pass(self, key: int) -> None:
        model = self._model
        jobs = len(self._model.genes)
        mirrored = bool(self.number & 1)
        window_bits = 0
        order = np.argsort(draw_units(derive(key, _ORDER), jobs), kind="stable")
        kept = np.full(jobs, -1)
        if self.number >= _FULL_PASSES_FIRST and jobs > 1 and draw_unit(key, _POLISHES) < self._polish:
            base = model.mirror(self.archive.most_promising()) if mirrored else self.archive.most_promising()
            order = np.argsort(base, kind="stable")
            kept = _kept_part(base, derive(key, _KEPT))
            window_bits = int(draw_unit(key, _DELAYS) < _DELAY_CHANCE)
        prices = np.round(UNIT * _prices(model, self._search.objective, derive(key, _PRICES))).astype(np.int64)
        on_device = model.backend.upload(order.astype(np.int32)), model.backend.upload(prices)
        width = self._affordable_width(int((kept < 0).sum()), window_bits)
        self.current.begin(Plan(mirrored, *on_device, _between(key, _BLEND, 0, 0.3), width, window_bits), kept)

    def _affordable_width(self, levels: int, window_bits: int) -> int:
        affordable = self._growth * self.children / (levels * min(levels, POOL) / 2 * (1 + window_bits))
        least = 1 + (self._least_width - 1) * min(self.number, _FULL_PASSES_FIRST) // _FULL_PASSES_FIRST
        return min(max(int(affordable), least), self._width)


BEAM = Algorithm(
    "beam",
    "beam search over loading orders, with a polish and optimal job insertion; an iteration is one pass",
    BeamSearch,
    (
        Parameter(
            "width",
            int,
            lambda search: max(1, fitting_count(search, 50_000, 2 * _bytes_per_node(search))),
            "the most partial schedules on one level; by default 50,000, or as many as fit",
            least=1,
        ),
        Parameter(
            "least_width", int, _least_width, "after the first passes; by default up to 200, or what fills a GPU", 1
        ),
        Parameter("growth", float, 0.035, "the work of a pass, as a part of all work before it", most=10),
        Parameter("polish", float, 0.75, "the part of the passes that keep some of a good schedule", most=1),
        Parameter(
            "reinserting",
            float,
            _reinserting,
            "job insertion's work against the beam's; by default 2 up to 25 jobs, and then 0",
            most=1000,
        ),
        walks_parameter(footprint),
        Parameter(
            "burst",
            int,
            lambda search: max(min(800_000 // search.instance.job_count**2, 100 * search.instance.job_count), 1),
            "iterations of each walk at a time; by default fewer with more jobs",
            1,
        ),
        Parameter("temperature", float, 0.8, "the mean loss that a walk tolerates, in mean durations", most=100),
    ),
    suits_gpu=_suits_gpu,
    may_stall=True,
    paces_itself=False,
)
