"""A flow shop's model for CP-SAT: for each pair of jobs, which comes first. Run as a module, it is a helper process."""

import functools
import itertools

import numpy as np
from ortools.sat.python import cp_model

from gpu_sched_instances.flow_orders import completions

from ..._search.helper import serve
from ..shops.cp_sat import solve
from ..shops.exact import Request
from ..shops.flow_orders import longest_makespan


def _formulate(model: cp_model.CpModel, request: Request, objective: cp_model.IntVar) -> list:
    """The values are the jobs' positions."""
    shop = request.instance
    times = shop.duration.tolist()
    position = np.argsort(request.solution)
    hinted_ends = completions(shop.duration[request.solution])[position].tolist()
    latest = min(request.cut_off, int(longest_makespan(shop.duration)))
    starts = [[model.new_int_var(0, latest - time, "") for time in job] for job in times]
    ends = [[start + time for start, time in zip(*job, strict=True)] for job in zip(starts, times, strict=True)]
    for job, machine in np.ndindex(shop.duration.shape):
        model.add_hint(starts[job][machine], hinted_ends[job][machine] - times[job][machine])
        if machine > 0:
            model.add(starts[job][machine] >= ends[job][machine - 1])
    for machine in range(shop.machine_count):
        operations = ((starts[job][machine], times[job][machine]) for job in range(shop.job_count))
        model.add_no_overlap([model.new_fixed_size_interval_var(*each, "") for each in operations])
    jobs_before: list[list] = [[] for _ in times]
    for one, other in itertools.combinations(range(shop.job_count), 2):
        is_first = model.new_bool_var("")
        model.add_hint(is_first, bool(position[one] < position[other]))
        for before, after, holds in ((one, other, is_first), (other, one, ~is_first)):
            jobs_before[after].append(holds)
            for end, start in zip(ends[before], starts[after], strict=True):
                model.add(start >= end).only_enforce_if(holds)
    last_ends = [job[-1] for job in ends]
    for value in [sum(last_ends)] if shop.adds_up else last_ends:
        model.add(value <= objective)
    return [cp_model.LinearExpr.sum(flags) for flags in jobs_before]


if __name__ == "__main__":
    serve(functools.partial(solve, _formulate))
