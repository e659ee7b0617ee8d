"""`memetic`: N7 tabu walks within the shops' memetic search."""

from typing import Any

from .._core.budget import Search
from .._core.problem import Algorithm, Steps
from .._core.walks import WALKS
from .._shops.memetic import evolve, memetic_parameters
from .tabu import TENURE, TabuWalkers


def _run(search: Search, walks: int, tenure: int, **settings: Any) -> Steps:
    yield from evolve(search, TabuWalkers(search, walks, tenure), **settings)


MEMETIC = Algorithm(
    "memetic",
    "tabu walks that start between the members of a diverse population",
    _run,
    (WALKS, TENURE, *memetic_parameters(25, lambda instance: 1.8e8 / len(instance.machine))),
)
