"""What `exact` tells CP-SAT of a flexible shop, and makes of its answers."""

import numpy as np

from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.context import Search
from ..._search.steps import Step
from ..shops.exact import Formulation
from .bound import makespan_bound
from .schedules import Assignment, job_ends_of, objective_of

_HORIZONS_PER_BOUND = 4  # a guess at how far the model must look, in lower bounds on the makespan
_PAIRS_PER_OPERATION = 5  # that CP-SAT handles as easily


def _size(instance: FlexibleJobShop) -> int:
    """With set-ups, the model has a variable for every pair of operations that may share a machine.

    With downtime, it has one for every choice and every stretch of working time.
    """
    pairs = 0 if instance.setup is None else int((np.bincount(instance.machine) ** 2).sum())
    if instance.calendar:
        until = _HORIZONS_PER_BOUND * makespan_bound(instance)
        stretches = np.array([len(list(machine.until(until))) for machine in instance.calendar.machines])
        pairs += int(stretches[instance.machine].sum())
    return max(len(instance.machine), pairs // _PAIRS_PER_OPERATION)


def _step(search: Search, values: np.ndarray) -> Step:
    instance = search.instance
    solution = Assignment._make(values.reshape(len(Assignment._fields), -1))
    return Step(int(objective_of(instance, job_ends_of(instance, solution).tolist())), lambda: solution)


FORMULATION = Formulation(f"{__package__}.cp_sat", _size, _step)
