"""Small seeded instances of every problem, ordinary and awkward."""

import random

import numpy as np

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from tests.reference import flowcost

ALGORITHMS = [  # but for the shops' `exact`, whose threads race, and which has tests of its own
    (name, algorithm.name)
    for name, problem in PROBLEMS.items()
    for algorithm in problem.algorithms
    if algorithm.name != "exact" or name == "flowcost"
]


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


def awkward_windows(rng, jobs):
    """Half have durations too spread for the table of shifts."""
    unit = rng.choice([1, 1000])
    duration = [rng.choice([0, 1, 2, 3, 5]) * unit + rng.randrange(unit) for _ in range(jobs)]
    due = [rng.randint(0, sum(duration) + 2) for _ in range(jobs)]
    weights = ([rng.choice([0, 1, 2, 7]) for _ in range(jobs)] for _ in range(2))
    return gs.EarlinessTardiness(duration, [rng.choice([date, rng.randint(0, date)]) for date in due], due, *weights)


def awkward_flow_shop(rng, jobs):
    """Mostly the paper's case. Some order meets the deadline, but often not every one."""
    machines, cuttable = rng.choice([(1, 1), (2, 1), (2, 1), (2, 1), (2, 2), (3, 3)])
    duration = [[rng.choice([0, 1, 2.5, 4, 9]) for _ in range(machines)] for _ in range(jobs)]
    most = [[rng.choice([0, 0.3, 0.6, 1]) * time * (i < cuttable) for i, time in enumerate(row)] for row in duration]
    costs = [[rng.choice([0, 1, 1, 2.7, 8]) for _ in row] for row in duration]
    shortest = flowcost.makespan(np.subtract(duration, most), range(jobs))
    return gs.FlowShopCost(float(shortest) + rng.choice([0, 0, 1.1, 3]), duration, most, costs)


def awkward_line(rng, jobs):
    """With a number of machines that fills a block of them or not, and times of any width."""
    machines, unit = rng.choice([1, 2, 3, 8, 9]), rng.choice([1, 1, 1000, 10**9])
    times = [[rng.choice([0, 0, 1, 2, 5, 9, 70]) * unit for _ in range(machines)] for _ in range(jobs)]
    return gs.FlowShop(times, rng.choice(["makespan", "flowtime"]))


def awkward_plant(rng, jobs):
    """Any mix of alternatives, releases, due dates and set-ups, which need not obey the triangle inequality."""
    lowest, kinds = rng.choice([0, 1]), rng.choice([0, 2, jobs])
    routes = [
        [
            [(machine, rng.choice([lowest, 2, 3, 5, 20])) for machine in rng.sample(range(3), rng.randint(1, 2))]
            for _ in range(rng.randint(1, 2))
        ]
        for _ in range(jobs)
    ]
    options = {"release": [rng.choice([0, 0, 4, 30]) for _ in routes]}
    if rng.random() < 0.5:
        options |= {
            "due": [rng.randint(0, 20) for _ in routes],
            "weight": [rng.randint(0, 3) for _ in routes],
            "objective": "tardiness",
        }
    if kinds:
        options["setup"] = [[[rng.choice([0, 0, 1, 9]) for _ in range(kinds)] for _ in range(kinds)] for _ in range(3)]
        options["family"] = [rng.randrange(2) for _ in routes] if kinds < jobs else None
    return gs.FlexibleJobShop(routes, **options)


def with_calendar(seed, jobs=4, **changes):
    """An awkward plant with downtime or shifts and waits. Most have a past, which comes from planning again."""
    rng = random.Random(seed)
    data = awkward_plant(rng, jobs).to_dict()
    del data["problem"]
    edges = (np.cumsum([rng.randint(1, 9) for _ in range(6)]).reshape(3, 2).tolist() for _ in range(3))
    data |= {"downtime": list(edges), "pause": rng.random() < 0.5, "due": [rng.randint(0, 40) for _ in range(jobs)]}
    data["wait"] = [[rng.choice([0, 0, 3, 11]) for _ in job[1:]] + [0] for job in data["jobs"]]
    if rng.random() < 0.5:
        data |= {"shifts": [[[2, 9], [12, 33]], [[20, 41]], []], "period": 35}
    shop = gs.FlexibleJobShop(**data | changes)
    problem = PROBLEMS["flexible"](shop)
    now = rng.choice([0, 10, 45, 70])
    return gs.replan(shop, problem.to_schedule(problem.fallback()), now) if now else shop


def with_spare(routes):
    """Each job's first operation may also take twice as long on machine 9."""
    return [
        [[[machine, time], *([[9, 2 * time]] if step == 0 else [])] for step, (machine, time) in enumerate(route)]
        for route in routes
    ]


def awkward(problem, seed, jobs=4):
    return _AWKWARD[problem](random.Random(seed), jobs)


_AWKWARD = {
    "jobshop": lambda rng, jobs: gs.JobShop(awkward_routes(rng, jobs)),
    "nowait": lambda rng, jobs: gs.NoWaitJobShop(stretched(awkward_routes(rng, jobs), rng.choice([1, 1, 1000]))),
    "multimachine": lambda rng, jobs: gs.MultiMachineShop(
        [[awkward_operation(rng) for _ in range(rng.randint(1, 3))] for _ in range(jobs)]
    ),
    "flexible": awkward_plant,
    "flowshop": awkward_line,
    "twet": awkward_windows,
    "flowcost": awkward_flow_shop,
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
    "flexible": {name: gs.FlexibleJobShop(with_spare(jobs)) for name, jobs in _EDGE_ROUTES.items()}
    | {
        "decimal dates": gs.FlexibleJobShop(
            with_spare(_EDGE_ROUTES["one machine"]),
            [0.5, 0, 1],
            [3.25, 2, 9],
            [0.1, 2, 1],
            [0, 1, 0],
            [[[0, 0.3], [1.5, 0]]] * 10,
            "tardiness",
        )
    },
    "flowshop": {
        "one job": gs.FlowShop([[3, 2, 4]]),
        "one machine": gs.FlowShop([[3], [2], [4]], "flowtime"),
        "all zero durations": gs.FlowShop([[0, 0, 0]] * 3),
        "equal durations": gs.FlowShop([[5, 5, 5]] * 3, "flowtime"),
        "huge durations": gs.FlowShop([[2**30, 5, 2**30], [2**30, 2**30, 1], [7, 1, 2**29]]),
        "decimal times": gs.FlowShop([[2.5, 0.1, 1], [0.2, 1.25, 3], [0.7, 3, 0]], "flowtime"),
    },
    "twet": {
        "one job": gs.EarlinessTardiness([3], [5], [6], [2], [1]),
        "all zero durations": gs.EarlinessTardiness([0, 0, 0], [1, 0, 2], [1, 0, 4], [1, 2, 3], [3, 2, 1]),
        "equal durations": gs.EarlinessTardiness([4] * 4, [9, 0, 12, 3], [9, 2, 13, 5], [1, 2, 3, 4], [4, 3, 2, 1]),
        "huge durations": gs.EarlinessTardiness(
            [2**30] * 3, [2**31, 0, 2**32], [2**31, 5, 2**32], [3, 1, 2], [1, 9, 4]
        ),
        "huge weights": gs.EarlinessTardiness([10**6, 10**6, 1], due=[0, 10**6, 0], late_weight=[10**6, 10**6, 1]),
        "decimal times": gs.EarlinessTardiness([2.5, 0.1, 1], [3, 0.3, 0], [3.25, 1, 0.7], [0.5, 1, 2], [1.1, 3, 1]),
    },
    "flowcost": {
        "one job": gs.FlowShopCost(6, [[5, 3]], [[3, 0]], [[2, 0]]),
        "one machine": gs.FlowShopCost(6, [[5], [4]], [[2], [2]], [[2], [1]]),
        "unused machine": gs.FlowShopCost(8, [[5, 0, 1], [4, 0, 3]], [[2, 0, 1], [2, 0, 1]], [[2, 1, 5], [1, 1, 1]]),
        "all zero durations": gs.FlowShopCost(0, [[0, 0]] * 3, [[0, 0]] * 3, [[1, 1]] * 3),
        "equal durations": gs.FlowShopCost(17, [[5, 4]] * 3, [[1, 0], [3, 0], [2, 0]], [[3, 0], [2, 0], [1, 0]]),
        "huge durations": gs.FlowShopCost(
            2**31, [[2**30, 5], [2**30, 2**30], [7, 1]], [[2**29, 0], [2**29, 0], [3, 0]], [[3, 0], [2, 0], [1, 0]]
        ),
        "huge on three machines": gs.FlowShopCost(
            2**31, [[2**30, 5, 1], [2**30, 2**30, 2]], [[2**29, 1, 0], [2**29, 9, 1]], [[3, 1, 1], [2, 1, 1]]
        ),
        "decimal times": gs.FlowShopCost(0.6, [[0.3, 0.1], [0.4, 0.2]], [[0.1, 0], [0.1, 0]], [[1 / 3, 0], [2, 0]]),
    },
}


def ordinary(problem, jobs, seed=1):
    return gs.generate(problem, jobs=jobs, seed=seed, **_SMALL.get(problem, {"machines": 3 + jobs // 3}))


_SMALL = {"flexible": {"machines": 4, "operations": 3, "families": 3, "releases": True}, "twet": {}, "flowcost": {}}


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
