"""What `exact` tells CP-SAT of a flexible shop, and makes of its answers."""

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.context import Search
from ..._search.steps import Step
from ..shops.exact import Formulation
from .schedules import Assignment, objective_of

_PAIRS_PER_OPERATION = 5  # that CP-SAT handles as easily


def _size(instance: FlexibleJobShop) -> int:
    """With set-ups, the model has a variable for every pair of operations that may share a machine."""
    pairs = 0 if instance.setup is None else int((np.bincount(instance.machine) ** 2).sum())
    return max(len(instance.machine), pairs // _PAIRS_PER_OPERATION)


def _step(search: Search, values: np.ndarray) -> Step:
    instance = search.instance
    solution = Assignment._make(values.reshape(len(Assignment._fields), -1))
    ends = solution.starts + instance.duration[solution.choices]
    return Step(int(objective_of(instance, ends[instance.first[1:] - 1].tolist())), lambda: solution)


FORMULATION = Formulation(f"{__package__}.cp_sat", _size, _step)
