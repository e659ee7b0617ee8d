"""The multi-machine shop and its algorithms."""

from gpu_sched_instances.types.multimachine import MultiMachineShop

from ..._search.genetic import genetic_algorithm
from ..shops.exact import with_exact
from ..shops.problem import ShopProblem
from .insertion import IN
from .memetic import MEMETIC
from .model import MultiMachineModel
from .tmn import TMN


class MultiMachineProblem(ShopProblem[MultiMachineShop]):
    title = "job shop with multi-machine operations"
    model = MultiMachineModel
    algorithms = (*with_exact(MEMETIC), TMN, IN, genetic_algorithm(MultiMachineModel))
