"""One beam search of a given width, level by level."""

import numpy as np

from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.flowshop import beam

from ..._search.context import Search
from ..._search.state import Stateful
from ..._search.steps import Step
from ..shops.flow_orders import longest_makespan
from .model import FlowShopModel, in_blocks

BY_IDLE_TIME, BY_BOUND = range(2)  # the guides for the makespan
_SPARE_LANES = 16  # float32 in a CPU's vector
_LEEWAY = (0.1, 0.005)  # per guide: how far above the best so far a pass may end, and still tell how good its guide is
_IDLE_BESIDE_THE_BOUND = 1e-3
_EXACT_FLOATS = 1 << 24


def bytes_per_node(jobs: int, machines: int) -> int:
    """Two levels of it, and its children's guides with what sorting them takes on a GPU."""
    return 2 * (2 * (jobs + _SPARE_LANES) + 4 * beam.FIELDS * machines + 16) + 32 * jobs


class BeamPass(Stateful):
    state = ("nodes", "count", "level", "width", "guide", "limit", "is_complete")

    def __init__(self, search: Search, model: FlowShopModel) -> None:
        backend = search.backend
        instance = search.instance
        self._search = search
        self._model = model
        both_ends = np.stack([in_blocks(instance.duration), in_blocks(instance.duration[:, ::-1])])
        table = backend.upload(both_ends.ravel().astype(np.float32))
        self._shop = beam.Shop(
            table, instance.job_count, instance.machine_count, both_ends.shape[1], int(instance.adds_up)
        )
        lanes = -(-instance.job_count // _SPARE_LANES) * _SPARE_LANES
        self._children = beam.Children._make(Scratch(2 * lanes, np.float32, holds_vectors=True) for _ in range(2))
        self._highest = longest_makespan(instance.duration) * (instance.job_count if instance.adds_up else 1)
        self.nodes = self._spare = self._new_nodes(1)
        self._guides = backend.empty(0, np.float32)
        self.count = 0  # of the nodes. There are none between passes
        self.level = 0
        self.width = 0
        self.guide = BY_IDLE_TIME
        self.limit = 0  # only orders with a lower objective are looked for
        self.is_complete = False  # no child has been left out but by its bound

    def begin(self, width: int, guide: int) -> None:
        backend = self._search.backend
        times = self._search.instance.duration
        self.nodes = self._new_nodes(width)
        backend.assign(self.nodes.order[0], np.pad(np.arange(len(times)), (0, _SPARE_LANES)))
        if not self._shop.adds_up:
            backend.assign(self.nodes.times[0], np.pad(times.sum(axis=0), (beam.LEFT * times.shape[1], 0)))
        self.count = 1
        self.level = 0
        self.width = width
        self.guide = guide
        self.limit = int(min(self._search.objective * (1 + _LEEWAY[guide]), self._highest + 1))
        self.is_complete = self._highest < _EXACT_FLOATS

    def advance(self) -> Step:
        """One level. After the last there are no nodes, and the step has the best order if one was found."""
        backend = self._search.backend
        shop = self._shop
        if not len(self._guides):  # the pass has just begun, or has been restored
            self._spare = self._new_nodes(self.width)
            self._guides = backend.empty(self.width * shop.jobs, np.float32)
        level = self._level()
        guides = self._guides[: self.count * level.left]
        work = level.left * shop.machines // 2 + 100
        backend.warps(beam.expand, self.count, shop, self.nodes, level, guides, state=self._children, work=work)
        chosen = backend.least(guides, self.width)
        count = backend.zeros(1, np.int64)
        arguments = shop, self.nodes, level, guides, chosen, self._spare, count
        backend.warps(beam.grow, len(chosen), *arguments, work=shop.jobs // 8 + 10 * shop.machines)
        self.count = backend.item(count, 0)
        self.nodes, self._spare = self._spare, self.nodes
        self.level += 1
        self.is_complete &= self.count < self.width
        step = Step(evaluations=len(guides))
        if self.count and self.level < shop.jobs:
            return step
        return self._finish(step._replace(iterations=1))

    def _finish(self, step: Step) -> Step:
        backend = self._search.backend
        if self.count:
            orders = backend.upload_table(self.nodes.order[: max(self.count, 2), : self._shop.jobs], np.int32)
            values = backend.empty(self.count, np.int64)
            self._model.evaluate(orders, values, self.count)
            best = backend.argmin(values)
            order = backend.download(self.nodes.order[best])[: self._shop.jobs].astype(np.int32)
            step = step._replace(objective=backend.item(values, best), solution=lambda: order)
        self.count = 0
        self.nodes = self._spare = self._new_nodes(1)
        self._guides = backend.empty(0, np.float32)
        return step._replace(lower_bound=min(step.objective, self.limit) if self.is_complete else 0)

    def _level(self) -> beam.Level:
        """Early on a guide goes by the idle time, and toward the end by the objective itself."""
        shop = self._shop
        done = (self.level + 1) / shop.jobs
        end = self.level % 2
        base = self._search.problem.known_bound
        urgency = 0.0
        if shop.adds_up:
            end = beam.FRONT
            base = 0
            urgency = (1 + done) / shop.machines
            # Idle time delays every job that follows. The powers were fitted to Taillard's shops.
            weights = done, (1 - done) * 0.46 * shop.jobs**0.72 / shop.machines**0.65
        elif self.guide == BY_IDLE_TIME:
            weights = done, (1 - done)
        else:
            end = beam.FEWER_CHILDREN if self.level >= 2 else end
            weights = 1, _IDLE_BESIDE_THE_BOUND
        numbers = (np.float32(number) for number in (self.limit, base, *weights, urgency))
        return beam.Level._make([shop.jobs - self.level, end, *numbers])

    def _new_nodes(self, count: int) -> beam.Nodes:
        backend = self._search.backend
        shop = self._shop
        return beam.Nodes(
            backend.zeros((count, shop.jobs + _SPARE_LANES), np.uint16),
            backend.zeros((count, shop.machines * (1 if shop.adds_up else beam.FIELDS)), np.float32),
            backend.zeros((count, beam.TOTALS), np.float32),
            backend.zeros(count, np.int32),
            backend.zeros(count, np.int32),
        )
