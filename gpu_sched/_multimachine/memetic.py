"""`memetic`: annealing walks on the graph, within the shops' memetic search."""

from typing import Any

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.multimachine import walk
from gpu_sched_kernels.rng import derive, draw_units

from .._core.budget import Search
from .._core.parameters import Parameter
from .._core.problem import Algorithm, Solution, Steps
from .._core.walks import WALKS, WalkDriver, refuse_beyond_memory, stream_keys
from .._shops.memetic import evolve, memetic_parameters
from .model import MultiMachineModel
from .orders import MachineOrders

_MOST_HEAT = 1 << 56


class Annealers:
    def __init__(self, search: Search, count: int, temperature: float, sample: int, tenure: int) -> None:
        self._search, self.count, self._sample, self._tenure = search, count, sample, tenure
        self._model, self._orders = (
            MultiMachineModel(search.instance, search.backend),
            MachineOrders(search.instance, search.backend),
        )
        backend, shop = search.backend, self._orders.shop
        refuse_beyond_memory(search, "walks", count, 16 * walk.state_size(shop))
        self._states = backend.zeros((count, walk.state_size(shop)), np.int64)
        self._best = backend.zeros((count, shop.operations), np.int64)
        self._heat = min(int(temperature * self._orders.length.mean() * 65536), _MOST_HEAT)
        self._steps = 30 * sample * shop.places
        self._driver = WalkDriver(search, count, self._steps, lambda number: backend.download(self._best[number]))

    def fresh_orders(self, stream: int) -> np.ndarray:
        """All jobs advance at about the same pace."""
        search, first, job = self._search, self._search.instance.first, self._model.genes
        lots = np.stack([draw_units(derive(search.key, 0, stream, number), len(job)) for number in range(self.count)])
        return np.argsort((np.arange(len(job)) - first[job] + lots) / np.diff(first)[job], axis=1, kind="stable")

    def walk(self, orders: np.ndarray, iterations: int, stream: int) -> Steps:
        """Each walk starts from its order decoded into gaps, and the very first from the warm start if there is one."""
        search, backend, shop = self._search, self._search.backend, self._orders.shop
        starts = self._model.solutions(self._model.genes[orders])
        if stream == 0 and search.start is not None:
            starts[0] = search.start
        results, keys = (self._driver.record, self._best), stream_keys(search, self.count, 1, stream)
        sequences = map(backend.upload, self._orders.sequences(starts))
        backend.blocks(walk.start_walk, self._states, shop, *sequences, *results, work=self._steps)
        yield self._driver.leader(self.count)
        drop, seconds = self._heat * self.count // iterations, max(search.seconds_left, 1e-9)

        def launch(stops: Array, until: int, length: int) -> None:
            ceiling = (
                self._heat if search.budget.iterations else int(self._heat * max(search.seconds_left, 0) / seconds)
            )
            cooling = walk.Cooling(self._heat, drop, ceiling, self._sample, self._tenure, search.goal)
            backend.blocks(
                walk.advance_walk, self._states, shop, cooling, keys, stops, until, *results, work=length * self._steps
            )

        yield from self._driver.run(launch, self.count, iterations)

    def solutions(self) -> list[Solution]:
        return list(self._search.backend.download(self._best))


def _run(search: Search, walks: int, temperature: float, sample: int, tenure: int, **settings: Any) -> Steps:
    yield from evolve(search, Annealers(search, walks, temperature, sample, tenure), **settings)


MEMETIC = Algorithm(
    "memetic",
    "annealing walks on the graph that start between the members of a diverse population",
    _run,
    (
        WALKS,
        Parameter(
            "temperature", float, 0.45, "the loss that a walk tolerates at first, in mean operation lengths", most=10
        ),
        Parameter("sample", int, 1, "critical operations tried in one iteration", least=1, most=1000),
        Parameter("tenure", int, 16, "an operation rests for up to this many iterations after it moves", least=1),
        *memetic_parameters(200, lambda instance: 1.2e7 / len(instance.machine)),
    ),
)
