"""Sets of annealing walks: on the graph, on rows, or on one after the other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.multimachine import row_walk, walk
from gpu_sched_kernels.rng import derive, draw_units

from .._core.budget import Search
from .._core.hardware import refuse_beyond_memory
from .._core.problem import Steps
from .._core.walks import WalkDriver, stream_keys
from .model import MultiMachineModel
from .orders import MachineOrders

_MOST_HEAT = 1 << 56
_ROWS_COOLER = 3  # a move on a row changes more than one on the graph, so it needs less heat
_GRAPH_PART = 10  # after a walk on rows, one iteration in this many is left for the graph


class _Space(NamedTuple):
    """What the walks move in."""

    kernels: Any  # the module with `start_walk` and `advance_walk`
    shop: tuple[Any, ...]  # their first arguments
    states: Array
    driver: WalkDriver
    heat: int


class Annealers:
    def __init__(self, search: Search, count: int, walk_on: str, temperature: float, sample: int, tenure: int) -> None:
        backend, instance = search.backend, search.instance
        self._search, self.count, self._sample, self._tenure = search, count, sample, tenure
        self._model, self._orders = MultiMachineModel(instance, backend), MachineOrders(instance, backend)
        heat = min(int(temperature * self._orders.length.mean() * 65536), _MOST_HEAT)
        self._steps = sample * self._model.steps_per_row
        sizes = walk.state_size(self._orders.shop), row_walk.state_size(self._model.bodies, instance.job_count)
        refuse_beyond_memory(search, "walks", count, 16 * sum(sizes))
        self._best = backend.zeros((count, len(self._model.genes)), np.int64)
        self._graph = self._space(walk, (self._orders.shop,), sizes[0], heat)
        self._rows = (
            self._space(row_walk, self._model.arrays, sizes[1], heat // _ROWS_COOLER) if walk_on == "both" else None
        )

    def fresh_orders(self, stream: int) -> np.ndarray:
        """All jobs advance at about the same pace."""
        search, first, job = self._search, self._search.instance.first, self._model.genes
        lots = np.stack([draw_units(derive(search.key, 0, stream, number), len(job)) for number in range(self.count)])
        return np.argsort((np.arange(len(job)) - first[job] + lots) / np.diff(first)[job], axis=1, kind="stable")

    def walk(self, orders: np.ndarray, iterations: int, stream: int) -> Steps:
        """Each walk starts from its order decoded into gaps, and the very first from the warm start if there is one."""
        rows, on_graph = self._model.genes[orders], iterations
        if self._rows:
            on_graph = iterations // _GRAPH_PART
            yield from self._anneal(self._rows, [rows], iterations - on_graph, 2 * stream + 1)
        starts = self.solutions() if self._rows else self._model.solutions(rows)
        if stream == 0 and self._search.start is not None:
            starts[0] = self._search.start
        yield from self._anneal(self._graph, self._orders.sequences(starts), on_graph, 2 * stream)

    def solutions(self) -> np.ndarray:
        return self._search.backend.download(self._best)

    def blend_times(self, ends: np.ndarray) -> np.ndarray:
        return ends

    def _space(self, kernels: Any, shop: tuple[Any, ...], size: int, heat: int) -> _Space:
        backend = self._search.backend
        driver = WalkDriver(self._search, self.count, self._steps, lambda number: backend.download(self._best[number]))
        return _Space(kernels, shop, backend.zeros((self.count, size), np.int64), driver, heat)

    def _anneal(self, space: _Space, origins: Sequence[np.ndarray], iterations: int, stream: int) -> Steps:
        search, backend, results = self._search, self._search.backend, (space.driver.record, self._best)
        backend.blocks(
            space.kernels.start_walk,
            space.states,
            *space.shop,
            *map(backend.upload, origins),
            *results,
            work=self._steps,
        )
        yield space.driver.leader(self.count)
        keys, drop = stream_keys(search, self.count, 1, stream), space.heat * self.count // max(iterations, 1)
        seconds = max(search.seconds_left, 1e-9)

        def launch(stops: Array, until: int, length: int) -> None:
            ceiling = (
                space.heat if search.budget.iterations else int(space.heat * max(search.seconds_left, 0) / seconds)
            )
            cooling = walk.Cooling(space.heat, drop, ceiling, self._sample, self._tenure, search.goal)
            arguments = *space.shop, cooling, keys, stops, until, *results
            backend.blocks(space.kernels.advance_walk, space.states, *arguments, work=length * self._steps)

        yield from space.driver.run(launch, self.count, iterations)
