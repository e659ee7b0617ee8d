"""The flow shop with compressible times, by a linear program over all paths."""

import itertools

import numpy as np
from scipy.optimize import linprog


def makespan(times, order):
    ends = [0] * len(times[0])
    for job in order:
        for machine, time in enumerate(times[job]):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + time
    return ends[-1]


def objective(data, row):
    duration, most, costs = (
        np.array(data[key], float)[list(row)] for key in ("duration", "max_compression", "unit_cost")
    )
    (jobs, machines), paths = duration.shape, []
    if makespan(duration - most, range(jobs)) > data["deadline"] + 1e-9:
        return np.inf
    for turns in itertools.combinations_with_replacement(range(jobs), machines - 1):
        path = np.zeros_like(duration)
        for machine, (first, last) in enumerate(itertools.pairwise([0, *turns, jobs - 1])):
            path[first : last + 1, machine] = 1
        paths.append(path.ravel())
    paths = np.array(paths)
    bounds = [(0, limit) for limit in most.ravel()]
    return linprog(costs.ravel(), -paths, data["deadline"] - paths @ duration.ravel(), bounds=bounds).fun
