"""The multi-machine shop and its algorithms."""

from collections.abc import Collection
from types import MappingProxyType

from gpu_sched_instances.generators import multi_machine_shop
from gpu_sched_instances.types.multimachine import MultiMachineShop

from ..._search.algorithm import Algorithm
from ..._search.genetic.algorithm import genetic_algorithm
from ..._search.improvement import annealing_over_rows
from ..shops.activities import activities_of
from ..shops.exact import with_exact
from ..shops.problem import FixedShopProblem
from .insertion import IN
from .memetic import MEMETIC
from .model import MultiMachineModel
from .tmn import TMN
from .windows import WINDOWS

_LARGE = 5000  # operations


class MultiMachineProblem(FixedShopProblem[MultiMachineShop]):
    instance_type = MultiMachineShop
    generator = staticmethod(multi_machine_shop)
    sample = MappingProxyType({"kind": "vdata", "jobs": 15, "machines": 15})
    title = "job shop with multi-machine operations"
    model = MultiMachineModel
    row_search = annealing_over_rows(lambda search: activities_of(search.instance).operation_length.mean() / 6)
    algorithms = (*with_exact(MEMETIC), WINDOWS, TMN, IN, genetic_algorithm(MultiMachineModel))

    def chosen_algorithm(self, name: str | None, iterations: object, given: Collection[str]) -> Algorithm:
        """`windows` for a large shop, unless a count of iterations or a parameter may be meant for `memetic`."""
        fits_windows = iterations is None and (not given or "size" in given)
        if name is None and self.instance.first[-1] >= _LARGE and fits_windows:
            return WINDOWS
        return self.algorithm(name)
