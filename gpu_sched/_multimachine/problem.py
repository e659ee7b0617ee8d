"""The multi-machine shop and its algorithms."""

import numpy as np

from gpu_sched_instances.types.multimachine import MultiMachineShop

from .._core.genetic import genetic_algorithm
from .._core.problem import Schedule
from .._shops.activities import Activities
from .._shops.checker import check_shop
from .._shops.problem import ShopProblem
from .insertion import IN
from .memetic import MEMETIC
from .model import MultiMachineModel
from .tmn import TMN


class MultiMachineProblem(ShopProblem[MultiMachineShop]):
    title = "job shop with multi-machine operations"
    model = MultiMachineModel
    algorithms = (MEMETIC, TMN, IN, genetic_algorithm(MultiMachineModel))

    @property
    def activities(self) -> Activities:
        sizes = np.diff(self.instance.first_activity)
        return Activities(
            np.repeat(np.arange(len(sizes)), sizes), self.instance.machine, self.instance.offset, self.instance.duration
        )

    def check(self, schedule: Schedule) -> float:
        return check_shop(self.instance.to_dict()["jobs"], schedule)
