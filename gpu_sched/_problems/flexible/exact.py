"""What `exact` tells CP-SAT of a flexible shop, and makes of its answers."""

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.problems.flexible.decode import SOLUTION_PARTS

from ..._search.budget import Search
from ..._search.steps import Step
from ..shops.exact import Formulation
from .schedules import objective_of

_PAIRS_PER_OPERATION = 5  # that CP-SAT handles as easily


def _size(instance: FlexibleJobShop) -> int:
    """With set-ups, the model has a variable for every pair of operations that may share a machine."""
    pairs = 0 if instance.setup is None else int((np.bincount(instance.machine) ** 2).sum())
    return max(len(instance.machine), pairs // _PAIRS_PER_OPERATION)


def _step(search: Search, values: np.ndarray) -> Step:
    solution = values.reshape(SOLUTION_PARTS, -1)
    return Step(objective_of(search.instance, solution), solution.copy)


FORMULATION = Formulation(f"{__package__}.cp_sat", _size, _step)
