"""Small seeded instances of every problem, ordinary and awkward."""

import random

import numpy as np

import gpu_sched as gs
from gpu_sched._registry import PROBLEMS

ALGORITHMS = [(name, algorithm.name) for name, problem in PROBLEMS.items() for algorithm in problem.algorithms]


def awkward_routes(rng, jobs=4, machines=3):
    """Jobs of unequal length that skip and revisit machines, with many zero and equal durations."""
    return [
        [[rng.randrange(machines), rng.choice([0, 0, 1, 2, 3, 5, 9, 70])] for _ in range(rng.randint(1, machines + 1))]
        for _ in range(jobs)
    ]


def awkward_operation(rng, machines=4):
    """Activities that may lie far apart, so that operations interleave."""
    chosen = rng.sample(range(machines), rng.randint(1, 3))
    return [
        [machine, i and rng.choice([0, 1, 4, 9, 20]), rng.choice([0, 1, 2, 3, 8])] for i, machine in enumerate(chosen)
    ]


def with_helper(routes):
    """Each job's first operation also holds machine 9, from its middle on."""
    return [
        [
            [[machine, 0, time], *([[9, time // 2, time]] if step == 0 else [])]
            for step, (machine, time) in enumerate(route)
        ]
        for route in routes
    ]


def stretched(routes, factor):
    return [[[machine, duration * factor] for machine, duration in route] for route in routes]


def awkward(problem, seed, jobs=4):
    return _AWKWARD[problem](random.Random(seed), jobs)


_AWKWARD = {
    "jobshop": lambda rng, jobs: gs.JobShop(awkward_routes(rng, jobs)),
    "nowait": lambda rng, jobs: gs.NoWaitJobShop(stretched(awkward_routes(rng, jobs), rng.choice([1, 1, 1000]))),
    "multimachine": lambda rng, jobs: gs.MultiMachineShop(
        [[awkward_operation(rng) for _ in range(rng.randint(1, 3))] for _ in range(jobs)]
    ),
}

_EDGE_ROUTES = {
    "one job": [[[0, 3], [1, 2]]],
    "one operation": [[[0, 3]]],
    "one machine": [[[0, 3]], [[0, 2]], [[0, 4]]],
    "unused machine": [[[0, 3], [7, 2]], [[7, 4], [0, 1]]],
    "unequal jobs": [[[0, 3]], [[1, 4], [0, 1], [2, 2]], [[2, 5], [1, 1]]],
    "machine visited twice": [[[0, 3], [1, 2], [0, 2]], [[1, 4], [1, 1], [0, 3]]],
    "some zero durations": [[[0, 0], [1, 2], [2, 0]], [[1, 4], [0, 0], [2, 3]], [[2, 2], [1, 0], [0, 5]]],
    "all zero durations": [[[0, 0], [1, 0]], [[1, 0], [0, 0]]],
    "equal durations": [[[0, 5], [1, 5], [2, 5]], [[0, 5], [2, 5], [1, 5]], [[1, 5], [0, 5], [2, 5]]],
    "huge durations": [[[0, 2**30], [1, 2**30]], [[0, 2**30], [1, 7]], [[1, 3], [0, 1]]],
    "decimal times": [[[0, 2.5], [1, 0.1]], [[0, 0.2], [1, 1.25]], [[1, 0.7], [0, 3]]],
}

EDGE_CASES = {
    "jobshop": {name: gs.JobShop(jobs) for name, jobs in _EDGE_ROUTES.items()},
    "nowait": {name: gs.NoWaitJobShop(jobs) for name, jobs in _EDGE_ROUTES.items()},
    "multimachine": {name: gs.MultiMachineShop(with_helper(jobs)) for name, jobs in _EDGE_ROUTES.items()},
}


def ordinary(problem, jobs, seed=1):
    return gs.generate(problem, jobs=jobs, seed=seed, **_SMALL.get(problem, {"machines": 3 + jobs // 3}))


_SMALL = {}


def random_rows(evaluator, count, seed=0):
    return np.random.default_rng(seed).permuted(np.tile(evaluator.genes, (count, 1)), axis=1)


# Longest first leaves no place for job 1's middle operation: job 0 holds its machine, and grips its neighbors.
BOXED_IN = gs.MultiMachineShop(
    [
        [[[0, 0, 10], [2, 0, 40], [1, 30, 10]]],
        [[[0, 0, 9]], [[2, 0, 1]], [[1, 0, 9]]],
        [[[1, 0, 2], [0, 3, 2]], [[2, 0, 2], [1, 1, 2]]],
    ]
)
