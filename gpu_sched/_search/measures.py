"""The named objectives, which the decoder of any problem works out in one pass."""

from collections.abc import Sequence

import numpy as np

from gpu_sched_instances.errors import InputError, shown, unknown
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import HUGE, Array
from gpu_sched_kernels.problems.common import measures

from .problem import Problem

_BY_NAME = {
    "makespan": measures.MAKESPAN,
    "flowtime": measures.FLOWTIME,
    "tardiness": measures.TARDINESS,
    "max-tardiness": measures.MAX_TARDINESS,
    "late-jobs": measures.LATE_JOBS,
    "earliness": measures.EARLINESS,
    "setup": measures.SETUP,
    "workload": measures.WORKLOAD,
    "max-workload": measures.MAX_WORKLOAD,
}
_NEED_DUE_DATES = ("tardiness", "max-tardiness", "late-jobs", "earliness")


class Measuring:
    """Some named objectives of one instance, laid out on a backend."""

    def __init__(self, problem: Problem, backend: Backend, names: Sequence[str]) -> None:
        self._backend = backend
        self._problem = problem
        self._particulars = particulars = problem.particulars
        self.names = checked_names(problem, names)
        self.value_type = problem.model.objective_type
        self._machines = problem.instance.machine_count if problem.has_alternatives else 0
        self.bytes_per_row = 8 * (measures.COUNT + self._machines)
        initial = np.zeros(measures.COUNT, self.value_type)
        if particulars.loads is not None:
            initial[measures.WORKLOAD] = particulars.loads.sum()
            initial[measures.MAX_WORKLOAD] = particulars.loads.max()
        unused = np.ones(problem.instance.job_count)
        release = 0 * unused if particulars.release is None else particulars.release
        tables = [release, particulars.due, particulars.weight, particulars.choice_durations, initial]
        on_device = [backend.upload((unused if table is None else table).astype(self.value_type)) for table in tables]
        wanted = np.array([_BY_NAME.get(name, measures.OWN) for name in self.names], np.int32)
        self._yardsticks = measures.Yardsticks._make([*on_device, backend.upload(wanted)])

    @property
    def scales(self) -> np.ndarray:
        """Per objective: how many ticks its unit has."""
        time_scale = self._problem.instance.time_scale
        special = {
            "late-jobs": 1,
            "tardiness": time_scale * self._particulars.weight_scale,
            self._problem.objective_name: self._problem.objective_scale,
        }
        return np.array([special.get(name, time_scale) for name in self.names])

    def collector(self, values: Array) -> measures.Measures:
        """`values` has a row per row of the batch, and a column per objective."""
        totals = self._backend.table(len(values), measures.COUNT, self.value_type)
        loads = self._backend.table(len(values), self._machines, self.value_type)
        return measures.Measures(self._yardsticks, totals, loads, values)


def checked_names(problem: Problem, names: Sequence[str]) -> list[str]:
    if not isinstance(names, list | tuple) or not names:
        raise InputError(f"expected a list of names, such as ['makespan'], not {shown(names)}", "objectives")
    known = list(dict.fromkeys([*_BY_NAME, problem.objective_name]))
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise unknown("objective", name, known)
        if lack := _lack(problem, name):
            raise InputError(f"{name} needs {lack}", "objectives")
    return list(names)


def _lack(problem: Problem, name: str) -> str | None:
    particulars = problem.particulars
    if name in _NEED_DUE_DATES and particulars.due is None:
        return "due dates, which this instance does not have; a FlexibleJobShop takes them as `due`"
    if name == "earliness" and not np.all(getattr(problem.instance, "has_due", True)):
        return "a due date for every job"
    if name == "setup" and particulars.choice_durations is None:
        return f"set-ups, which a {problem.title} does not have"
    if name.endswith("workload") and particulars.loads is None and particulars.choice_durations is None:
        return f"fixed durations, which a {problem.title} does not have"
    if name == "tardiness" and particulars.weight is not None:
        is_too_large = particulars.horizon * sum(particulars.weight.tolist()) > HUGE
        return "smaller weights or times, or its sum would not fit in 64 bits" if is_too_large else None
    return None
