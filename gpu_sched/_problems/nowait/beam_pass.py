"""One pass of the beam search, from a partial schedule to full ones."""

from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.nowait import beam
from gpu_sched_kernels.problems.nowait.grid import grid_size

from ..._search.state import Stateful
from ..._search.steps import Step
from .model import NoWaitModel

POOL = 32  # a node chooses among this many jobs, which bounds its cost in a large shop
UNIT = 4096  # scores are whole numbers, in this fraction of a tick
_CANDIDATES_PER_NODE = 6  # only the best children are searched for repeats


class Plan(NamedTuple):
    mirrored: bool
    jobs_in_order: Array
    price: Array  # per job: the makespan that it is taken to cost, in the unit of the scores
    blend: float  # the weight of the makespan against that of the mean earliest start
    width: int
    window_bits: int


class BeamPass(Stateful):
    state = ("plan", "nodes", "left")

    def __init__(self, model: NoWaitModel) -> None:
        self._model = model
        jobs = len(model.genes)
        self._lookback = 2 * int(model.length.max()) + 1
        self._mean_length = int(model.length.mean())
        self._total_length = int(model.length.sum())
        backend = model.backend
        loader = model.loader
        loaded = grid_size(loader.patterns, self._lookback) or loader.state_size
        self._scratch = beam.Expansion(Scratch(POOL, np.int32), Scratch(POOL), Scratch(loaded))
        self._launch = backend.warps if loader.patterns.reach else backend.each  # lanes cannot share a timeline
        self.plan = Plan(False, backend.zeros(jobs, np.int32), backend.zeros(jobs, np.int64), 0.0, 1, 0)
        self.nodes = backend.zeros((1, beam.NODE_HEADER + jobs), np.int64)  # of the last level, the best first
        self.left = 0  # levels

    def begin(self, plan: Plan, kept: np.ndarray) -> None:
        """`kept` are the starts that the pass begins with, in its direction, and -1 for the jobs to load."""
        makespan = np.where(kept < 0, 0, kept + self._model.length).max()
        self.plan = plan
        self.left = int((kept < 0).sum())
        self.nodes = self._model.backend.upload(np.concatenate([[makespan, 0, 0], kept])[np.newaxis])

    def load_one_more(self) -> Step:
        backend = self._model.backend
        plan = self.plan
        pool = min(self.left, POOL)
        count = len(self.nodes)
        rules = self._rules(pool)
        room = count << (rules.pool_bits + rules.window_bits)
        children = beam.Children(*(backend.empty(room, np.int64) for _ in range(3)))
        level = beam.Level(self._model.loader, rules, self.nodes, children)
        work = ((20 * pool) << plan.window_bits) * pool + 20 * len(self._model.genes)
        self._launch(beam.expand, count, level, state=self._scratch, work=work)
        self.nodes = self._best_distinct(level, backend.argsort(children.score))
        self.left = self.left - 1
        return Step(evaluations=(count * pool) << plan.window_bits)

    def best_starts(self) -> np.ndarray:
        """Per job, once no level is left."""
        starts = self._model.backend.download(self.nodes[0])[beam.NODE_HEADER :]
        return self._model.mirror(starts) if self.plan.mirrored else starts

    def _rules(self, pool: int) -> beam.Pass:
        plan = self.plan
        length = self._model.length
        return beam.Pass(
            direction=len(length) * plan.mirrored,
            jobs_in_order=plan.jobs_in_order,
            price=plan.price,
            pool_bits=(pool - 1).bit_length(),
            window_bits=plan.window_bits,
            lookback=self._lookback,
            slack=self._mean_length // 4,
            no_child=2 * UNIT * (self._total_length + len(length)),
            makespan_weight=round(UNIT * plan.blend),
            ready_weight=round(UNIT * (1 - plan.blend) / max(pool - 1, 1)),
        )

    def _best_distinct(self, level: beam.Level, ranking: Array) -> Array:
        """The next level's nodes."""
        backend = self._model.backend
        jobs = len(self._model.genes)
        candidates = min(len(ranking), _CANDIDATES_PER_NODE * self.plan.width)
        hashes = backend.empty(candidates, np.int64)
        flags = backend.empty(candidates, np.int8)
        backend.each(beam.hash_children, candidates, level, ranking, self._mean_length // 2, hashes, work=2 * jobs)
        backend.each(beam.flag_firsts, candidates, hashes, backend.argsort(hashes), flags)
        kept = backend.flagged(flags)
        nodes = backend.empty((min(len(kept), self.plan.width), beam.NODE_HEADER + jobs), np.int64)
        backend.each(beam.build_nodes, len(nodes), level, ranking, kept, nodes, work=jobs)
        return nodes
