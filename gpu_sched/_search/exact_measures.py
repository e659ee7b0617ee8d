"""The named objectives of one checked schedule, in exact arithmetic and with no kernel code."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .checking import Exact, exact, plain
from .problem import Problem, Schedule


def measures_of(problem: Problem, schedule: Schedule, names: Sequence[str]) -> list[float]:
    """In the user's units. Raises ScheduleError if the schedule breaks a constraint."""
    own = problem.check(schedule)
    instance = problem.instance
    particulars = problem.particulars
    end_of: dict[str, Exact] = {}
    loads: Counter[object] = Counter()
    setup: Exact = 0
    for row in problem.table(schedule):
        end = exact(row["end"])
        end_of[row["job"]] = max(end_of.get(row["job"], 0), end)
        loads[row.get("machine")] += exact(row["duration"]) if problem.has_alternatives else end - exact(row["start"])  # type: ignore[assignment]
        setup += exact(row.get("setup", 0))

    def per_job(ticks: np.ndarray | None, scale: int) -> list[Exact]:
        values = [0] * instance.job_count if ticks is None else ticks.tolist()
        return values if scale == 1 else [Fraction(value, scale) for value in values]

    ends = [end_of[instance.job_label(job)] for job in range(instance.job_count)]
    lateness = [end - due for end, due in zip(ends, per_job(particulars.due, instance.time_scale), strict=True)]
    weights = per_job(particulars.weight, particulars.weight_scale)
    measures = {
        "makespan": max(ends),
        "flowtime": sum(ends) - sum(per_job(particulars.release, instance.time_scale)),
        "tardiness": sum(weight * max(late, 0) for weight, late in zip(weights, lateness, strict=True)),
        "max-tardiness": max(0, *lateness),
        "late-jobs": sum(late > 0 for late in lateness),
        "earliness": sum(max(-late, 0) for late in lateness),
        "setup": setup,
        "workload": sum(loads.values()),
        "max-workload": max(loads.values()),
    }
    return [own if name == problem.objective_name else plain(measures[name]) for name in names]
