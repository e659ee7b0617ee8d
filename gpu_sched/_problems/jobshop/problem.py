"""The job shop and its algorithms."""

from collections.abc import Collection

from gpu_sched_instances.types.shop import RoutedShop

from ..._search.algorithm import Algorithm
from ..._search.genetic import genetic_algorithm
from ..shops.exact import with_exact
from ..shops.problem import ShopProblem
from .anneal import ANNEAL
from .hybrid import HYBRID
from .insertion import INSERTION
from .memetic import MEMETIC
from .model import JobShopModel
from .paper_tabu import PATS, PSTS
from .tabu import TABU

_LARGE = 2500  # operations


class JobShopProblem(ShopProblem[RoutedShop]):
    title = "job shop"
    model = JobShopModel
    algorithms = (*with_exact(MEMETIC), HYBRID, ANNEAL, TABU, PSTS, PATS, genetic_algorithm(JobShopModel), INSERTION)

    def chosen_algorithm(self, name: str | None, iterations: object, given: Collection[str]) -> Algorithm:
        """A count of iterations, and any parameter, are meant for `memetic`."""
        is_open = name is None and iterations is None and not given
        return HYBRID if is_open and len(self.instance.machine) >= _LARGE else self.algorithm(name)
