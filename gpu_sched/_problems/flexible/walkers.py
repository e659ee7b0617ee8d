"""A set of walks on a flexible shop's graph: by tabu search, by annealing single moves, or by sweeps."""

from functools import cached_property

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.language.state import part_bytes, parts
from gpu_sched_kernels.problems.common.record import Leg
from gpu_sched_kernels.problems.flexible import anneal, rounds, starts, tabu, walk

from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.randomness import START_STREAM, tolerated_losses
from ..._search.steps import Step
from ..._search.walks import Footprint, WalkDriver
from ..shops.activities import Activities
from ..shops.elite import Children, Harvest
from ..shops.memetic import LocalSearch
from ..shops.walk_set import WalkSet
from .model import FlexibleModel, build_shop
from .schedules import Assignment, operations_in_turn
from .starts import Dispatching
from .sweeping import rounds_of, window_scratch

_BYTES_PER_NODE = 200  # at most, with all that a memetic search keeps beside a walk
_PART_FOR_STARTS = 0.15
_MOST_LOSS = 1 << 50


def footprint(search: Search) -> Footprint:
    shop = build_shop(search.instance, search.backend)
    own_bytes = _BYTES_PER_NODE * shop.nodes + 12 * (len(shop.machine) + tabu.PAIR_ENTRIES)
    if search.instance.charges is None:
        return Footprint(walk.walker_scratch(shop), own_bytes)
    window = window_scratch(search.instance)
    return Footprint(rounds.Sweeper(walk.walker_scratch(shop), window), own_bytes + sum(map(part_bytes, parts(window))))


class Walkers(WalkSet, LocalSearch):
    """The first walks start from the solutions that the search was given, if any."""

    state = ("walkers", "walks", "driver", "length", "seconds")

    def __init__(
        self,
        search: Search,
        count: int,
        walk_by: str,
        tenure: int,
        machine_tenure: int,
        thrift: float,
        temperature: float,
    ) -> None:
        backend = search.backend
        instance = search.instance
        self.search = search
        self.count = count
        self.model = FlexibleModel(instance, backend)
        shop = self.model.shop
        self._is_tabu = walk_by == "tabu"
        size = self.traits = shop.operations
        nothing = np.zeros(size, np.int64)  # machines differ between solutions, so all count as one
        self.activities = Activities(np.arange(size), nothing, nothing, nothing, nothing)
        refuse_beyond_memory(search, "walks", count, footprint(search).bytes)
        steps = {"tabu": 3 * len(shop.machine), "annealing": 2 * size, "sweeps": 1000}[walk_by]
        self.driver = WalkDriver(search, count, steps, self._solution)
        self.walkers = backend.kept(count, walk.walker_scratch(shop))
        choices = len(shop.machine) * self._is_tabu
        self.walks = walk.Walks(
            backend.zeros((count, size), np.int64),
            backend.zeros((count, size), np.int32),
            backend.zeros((count, 2 * size), np.int64),
            self.driver.record,
            backend.zeros((count, 1 + (tabu.PAIR_ENTRIES + choices) * self._is_tabu), np.int64),
            backend.zeros((count, 1 + choices), np.int32),
        )
        self.choices = backend.zeros((count, size), np.int64)  # of the next starts
        self._rules = tabu.Rules(tenure, machine_tenure, round(thrift * 2**tabu.THRIFT_BITS))
        weight = 1 if instance.charges is None else instance.charges.weight.mean()
        losses = tolerated_losses(temperature * weight * instance.shortest.mean())
        self._losses = backend.upload(np.minimum(losses, _MOST_LOSS).astype(np.int64))
        self._rounds = None
        if walk_by == "sweeps":
            self._rounds = rounds_of(instance, backend, anneal.Cooling(self._losses, 1, 0))
            self._window = window_scratch(instance)
        self.length = 0  # iterations of each walk
        self.seconds = 0.0  # that were left when the walks began

    @cached_property
    def _dispatching(self) -> Dispatching:
        budget = self.search.budget
        seconds = np.inf if budget.iterations or budget.seconds is None else budget.seconds
        return Dispatching(self.model, _PART_FOR_STARTS * seconds)

    def fresh_orders(self, stream: int) -> Array:
        search = self.search
        backend = self.search.backend
        chosen = starts.Starts(backend.empty(self.choices.shape, np.int64), self.choices)
        self._dispatching.fill(chosen, derive(search.key, START_STREAM, stream))
        for number, start in enumerate(search.starts(stream * self.count, self.count)):
            backend.assign(chosen.orders[number], operations_in_turn(search.instance, start))
            backend.assign(chosen.choices[number], start.choices)
        return chosen.orders

    def inherit(self, children: Children) -> Array:
        search = self.search
        shop = self.model.shop
        arguments = (shop, children.parents, children.heritage, starts.Starts(children.orders, self.choices))
        search.backend.each(
            self.model.timed(starts.inherit_choices),
            self.count,
            *arguments,
            state=self.model.floor,
            work=20 * shop.operations,
        )
        return children.orders

    def start(self, orders: Array, iterations: int, stream: int) -> Step:
        search = self.search
        shop = self.model.shop
        arguments = shop, self.walks, starts.Starts(orders, self.choices)
        search.backend.warps(
            self.model.timed(walk.start_walk), self.count, *arguments, state=self.walkers, work=20 * shop.nodes
        )
        self.length = iterations // self.count + 1
        self.seconds = max(search.seconds_left, 1e-9)
        return self._set_off(iterations, stream)

    def harvest(self) -> Harvest:
        return Harvest(self.walks.record, self.walks.starts, self.walks.heritage)

    def _launch(self, leg: Leg, work: int) -> None:
        search = self.search
        left = 1 if search.budget.iterations else max(search.seconds_left, 0) / self.seconds
        cooling = anneal.Cooling(self._losses, self.length, int(left * 2**anneal.HEAT_BITS))
        shared = self.count, self.model.shop, self.walks, leg
        timed = self.model.timed
        if self._rounds:
            sweeper = rounds.Sweeper(self.walkers, self._window)
            rules = self._rounds._replace(cooling=cooling)
            search.backend.warps(timed(rounds.advance_walk), *shared, rules, state=sweeper, work=work)
        elif self._is_tabu:
            search.backend.warps(timed(tabu.advance_walk), *shared, self._rules, state=self.walkers, work=work)
        else:
            search.backend.warps(timed(anneal.advance_walk), *shared, cooling, state=self.walkers, work=work)

    def _solution(self, number: int) -> Assignment:
        begin, turns, heritage = (self.search.backend.download(part[number]) for part in self.walks[:3])
        return Assignment(begin, heritage[len(begin) :], turns)
