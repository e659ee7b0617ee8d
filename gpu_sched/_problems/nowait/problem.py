"""The no-wait job shop and its algorithms."""

from types import MappingProxyType
from typing import Any

from gpu_sched_instances.generators import no_wait_job_shop
from gpu_sched_instances.types.shop import NoWaitJobShop, RoutedShop

from ..._search.algorithm import Algorithm
from ..._search.genetic.algorithm import genetic_algorithm
from ..._search.improvement import annealing_over_rows
from ..shops.exact import with_exact
from ..shops.problem import FixedShopProblem
from .beam import BEAM
from .exhaustive import EXHAUSTIVE
from .model import NoWaitModel


def _paper_preset(name: str, decoder: str, repeats: int, **settings: Any) -> Algorithm:
    """Section 4.1 of Makuchowski's paper."""
    return genetic_algorithm(
        NoWaitModel,
        name,
        f"the paper's genetic algorithm on {decoder} schedules, {repeats} repeats",
        decoder=decoder,
        population=50,
        parents=lambda search: max(1, 2 * search.parameters["population"] // 5),
        crossover="mx+lrx",
        elite=lambda search: search.parameters["population"],
        diversify="objectives",
        attempts=20,
        generations=250,
        seconds=999.0,
        repeats=lambda search: 0 if search.has_budget else repeats,
        **settings,
    )


class NoWaitProblem(FixedShopProblem[RoutedShop]):
    instance_type = NoWaitJobShop
    generator = staticmethod(no_wait_job_shop)
    sample = MappingProxyType({"jobs": 30, "machines": 10})
    title = "no-wait job shop"
    may_wait = False
    model = NoWaitModel
    row_search = annealing_over_rows(lambda search: 0.5 * search.instance.duration.mean())
    algorithms = (
        *with_exact(BEAM),
        _paper_preset("sga", "super-active", repeats=20, idle=250, mutation=0.0),
        _paper_preset("pga", "pseudo-active", repeats=10, idle=-100, mutation=0.005),
        genetic_algorithm(NoWaitModel),
        EXHAUSTIVE,
    )
