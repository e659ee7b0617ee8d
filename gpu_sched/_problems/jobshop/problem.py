"""The job shop and its algorithms."""

from collections.abc import Collection
from types import MappingProxyType

from gpu_sched_instances.generators import job_shop
from gpu_sched_instances.types.shop import JobShop, RoutedShop

from ..._search.algorithm import Algorithm
from ..._search.genetic.algorithm import genetic_algorithm
from ..shops.exact import with_exact
from ..shops.problem import FixedShopProblem
from .anneal import ANNEAL
from .hybrid import HYBRID
from .insertion import INSERTION
from .memetic import MEMETIC, ROW_SEARCH
from .model import JobShopModel
from .paper_tabu import PATS, PSTS
from .tabu import TABU

_LARGE = 2500  # operations


class JobShopProblem(FixedShopProblem[RoutedShop]):
    instance_type = JobShop
    generator = staticmethod(job_shop)
    sample = MappingProxyType({"jobs": 30, "machines": 20})
    title = "job shop"
    model = JobShopModel
    row_search = ROW_SEARCH
    algorithms = (
        *with_exact(MEMETIC),
        HYBRID,
        ANNEAL,
        TABU,
        PSTS,
        PATS,
        genetic_algorithm(JobShopModel, decoder="justified"),
        INSERTION,
    )

    def chosen_algorithm(self, name: str | None, iterations: object, given: Collection[str]) -> Algorithm:
        """`hybrid` for a large shop, unless a count of iterations or a parameter is meant for `memetic`."""
        fits_hybrid = iterations is None and set(given) <= {parameter.name for parameter in HYBRID.parameters}
        # `walks` alone is a parameter of both, and selects `memetic`.
        is_for_memetic = set(given) == {"walks"}
        if name is None and len(self.instance.machine) >= _LARGE and fits_hybrid and not is_for_memetic:
            return HYBRID
        return self.algorithm(name)
