"""Work that must come out the same on both backends. Together it launches every kernel.

The simulator runs it tiny, and a real GPU at full size.
"""

import tempfile
from unittest import mock

import numpy as np

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched_kernels.backends.pacer import Pacer
from tests import samples

# Parameters with which a few iterations reach every branch of an algorithm.
EAGER = {
    ("jobshop", "memetic"): {"walks": 2, "population": 2, "length": 3},
    ("jobshop", "anneal"): {"stretches": 2, "tries": 2, "sweeps": 3},
    ("jobshop", "tabu"): {"walks": 3},
    ("jobshop", "psts"): {"patience": 1},
    ("jobshop", "pats"): {"exchange": 3, "patience": 2},
    ("jobshop", "ga"): {"population": 5, "selection": "tournament", "idle": 4, "improve": 1},
    ("nowait", "beam"): {"width": 3, "least_width": 3, "polish": 1, "walks": 2, "burst": 4, "reinserting": 0.001},
    ("nowait", "sga"): {"population": 5, "attempts": 2},
    ("nowait", "pga"): {"population": 5, "attempts": 2, "idle": -2},
    ("nowait", "ga"): {"population": 9},
    ("multimachine", "memetic"): {"walks": 2, "population": 2, "length": 2, "sample": 2},
    ("multimachine", "windows"): {"walks": 2, "size": 4, "length": 3},
    ("multimachine", "tmn"): {"patience": 3},
    ("multimachine", "ga"): {"population": 4},
    ("flexible", "memetic"): {"walks": 2, "population": 2, "length": 3},
    ("flexible", "ga"): {"population": 5},
    ("flowshop", "hybrid"): {"walks": 2, "width": 3, "least_width": 2},
    ("flowshop", "greedy"): {"walks": 2},
    ("flowshop", "beam"): {"width": 3, "least_width": 1},
    ("flowshop", "ga"): {"population": 4},
    ("twet", "dynasearch"): {"walks": 5, "patience": 1},
    ("twet", "mmts"): {"tabu_length": 3},
    ("twet", "ga"): {"population": 4, "crossover": "pmx"},
    ("flowcost", "hybrid"): {"batch": 7, "walks": 2},
    ("flowcost", "ga"): {"population": 4},
}
ON_ISLANDS = {"jobshop": ("memetic", 60), "nowait": ("ga", 6)}  # with their iterations
EVALUATOR_OPTIONS = {"nowait": [{}, {"decoder": "pseudo-active"}]} | dict.fromkeys(
    ["jobshop", "flexible"], ({}, {"decoder": "gap-filling"}, {"decoder": "justified"})
)
TINY_ITERATIONS = {"jobshop": 24, "nowait": 10, "multimachine": 12, "flexible": 24, "twet": 20, "flowcost": 12}
TINY_ITERATIONS["flowshop"] = 10
TINY = {
    "jobshop": lambda: gs.generate("jobshop", jobs=4, machines=5, seed=3),
    "nowait": lambda: gs.generate("nowait", jobs=5, machines=3),
    "multimachine": lambda: samples.BOXED_IN,
    "flexible": lambda: gs.generate("flexible", jobs=5, machines=3, operations=2, families=2),
    "flowshop": lambda: gs.generate("flowshop", jobs=6, machines=3, seed=7),
    "twet": lambda: gs.EarlinessTardiness(
        [3, 1, 4, 1, 5, 2], [4, 0, 9, 3, 6, 2], [5, 2, 9, 4, 8, 3], [2, 7, 1, 8, 2, 8], [1, 4, 1, 5, 9, 2]
    ),
    "flowcost": lambda: gs.generate("flowcost", jobs=8, seed=1),
}
DENSE = gs.MultiMachineShop(  # its rows are decoded on warps, and some operations have more activities than lanes
    [[[[machine, (machine * job + step) % 3 * machine, 1 + (job + machine) % 4] for machine in range(4 + step)]
      for step in range(2)] for job in range(3)]
)  # fmt: skip
_DRAW = samples.random.Random(5)
WALKED = {
    "revisits and zeros": (samples.awkward_routes(_DRAW, jobs=9, machines=4), "tabu"),
    "awkward windows": (samples.awkward_routes(_DRAW, jobs=9, machines=6), "memetic"),
    "long blocks": ([[(machine, _DRAW.randint(1, 30)) for machine in range(3)] for _ in range(11)], "tabu"),
    "long times": ([[(m, _DRAW.randint(1, 10**9)) for m in _DRAW.sample(range(4), 4)] for _ in range(4)], "memetic"),
    "awkward stretches": (samples.awkward_routes(_DRAW, jobs=9, machines=6), "anneal"),
}
_LONG_ROUTES = WALKED["long times"][0]
LONG_TIMES = {
    "nowait": gs.NoWaitJobShop(_LONG_ROUTES),
    "multimachine": gs.MultiMachineShop([[[[m, 0, p], [4, 5, p // 9]] for m, p in job[:2]] for job in _LONG_ROUTES]),
}


def outcomes(problem, backend, device_rows=0):
    """At full size if given the number of rows that fills a GPU."""
    full_size = device_rows > 0
    instance = samples.ordinary(problem, 10) if full_size else TINY[problem]()
    iterations = TINY_ITERATIONS[problem] * (20 if full_size else 1)
    found = {}
    for name, sample in {"ordinary": instance, "huge": samples.EDGE_CASES[problem]["huge durations"]}.items():
        for options in EVALUATOR_OPTIONS.get(problem, [{}]):
            found[f"{name} {options}"] = _evaluate(sample, backend, device_rows or 11, options)
    found["batches"] = _batches(instance, backend, device_rows or 3)
    for algorithm in PROBLEMS[problem].algorithms:
        if algorithm.name == "exact" or (problem, algorithm.name) == ("jobshop", "hybrid"):
            continue  # they chain the others, with each backend's own defaults, and another library's work
        options = EAGER.get((problem, algorithm.name), {})
        result = gs.solve(instance, algorithm.name, iterations=iterations, seed=2, backend=backend, **options)
        assert result.backend == backend
        found[algorithm.name] = [result.schedule, result.objective]
    if problem in ("multimachine", "nowait"):  # with times of 64 bits
        default, options = PROBLEMS[problem].algorithm(None).name, {"iterations": 6, "backend": backend}
        found["long times"] = gs.solve(LONG_TIMES[problem], **options, **EAGER[problem, default]).schedule
    if problem == "multimachine":
        options = EAGER[problem, "memetic"] | {"walk_on": "both", "length": 6}
        found["rows"] = gs.solve(instance, iterations=iterations, backend=backend, **options).schedule
        with mock.patch("gpu_sched._problems.multimachine.annealers._LARGE", 0):
            found["packed"] = gs.solve(instance, iterations=1, backend=backend, **options).schedule
        found["dense"] = _evaluate(DENSE, backend, 1003 if full_size else 8, {})
    if problem == "flowshop":
        line = gs.generate(problem, jobs=5, machines=9, objective="flowtime")
        found["flow time"] = _evaluate(line, backend, device_rows or 8, {})
        for name in ("neh", "beam", "greedy"):
            options = EAGER.get((problem, name), {})
            found[f"flow time by {name}"] = gs.solve(
                line, name, iterations=iterations, backend=backend, **options
            ).schedule
    if problem == "flexible":
        for name, settings in {
            "late": {"objective": "tardiness", "releases": True, "families": 2},
            "plain": {},
        }.items():
            shop = gs.generate(problem, jobs=6, machines=3, operations=3, **settings)
            walked = gs.solve(
                shop, iterations=4 * iterations, backend=backend, **EAGER[problem, "memetic"] | {"length": 16}
            )
            found[name] = [walked.schedule, walked.iterations, walked.evaluations]
        found["annealed"] = gs.solve(
            shop, iterations=iterations, backend=backend, walk_by="annealing", **EAGER[problem, "memetic"]
        ).schedule
        found["calendar"] = _with_a_calendar(backend, iterations)
        with mock.patch.multiple("gpu_sched._problems.flexible.sweeping", _WINDOW=6, _WINDOW_PER_MACHINE=1):
            crowded = gs.generate(problem, jobs=66, machines=2, operations=1, objective="tardiness")
            found["shared lanes"] = gs.solve(crowded, iterations=4, backend=backend, walks=1).schedule
        evaluator = gs.Evaluator(instance, backend)
        rows, machines = samples.random_rows(evaluator, 5), [instance.machine[instance.first_choice[:-1]]] * 5
        found["machines"] = evaluator.population(rows, machines).tolist()
    if problem == "jobshop":
        for name, (routes, algorithm) in WALKED.items():
            changes = {"memetic": {"walks": 1, "length": 20}, "tabu": {"walks": 2}, "anneal": {"noise": 2}}
            options = EAGER[problem, algorithm] | changes[algorithm]
            walked = gs.solve(gs.JobShop(routes), algorithm, iterations=iterations, backend=backend, **options)
            found[name] = [walked.schedule, walked.iterations, walked.evaluations]
    default = PROBLEMS[problem].algorithm(None).name
    found["moved"] = _moved_between_backends(instance, default, iterations, backend)
    if problem == "jobshop":
        found["moved anneal"] = _moved_between_backends(instance, "anneal", iterations, backend)
    if problem in ON_ISLANDS:
        name, length = ON_ISLANDS[problem]
        options = EAGER[problem, name] | {"islands": 2, "rounds": 3, "migrants": 1}
        found["islands"] = gs.solve(instance, name, iterations=length, backend=backend, **options).schedule
    if problem in ("flexible", "nowait"):
        front = gs.pareto(instance, ["makespan", "flowtime"], iterations=2, backend=backend, population=6, improve=2)
        found["front"] = front.schedules
        found["told"] = _ask_and_tell(instance, backend)
    start = {"start": result, "population": 3}
    found["warm start"] = gs.solve(instance, "ga", iterations=1, backend=backend, **start).schedule
    return found


def _with_a_calendar(backend, iterations):
    found = []
    for seed, objective, walk_by in ((3, "makespan", "tabu"), (4, "tardiness", "sweeps"), (5, "flowtime", "annealing")):
        shop = samples.with_calendar(seed, objective=objective)
        options = EAGER["flexible", "memetic"] | {"walk_by": walk_by}
        found.append(gs.solve(shop, iterations=iterations // 2, backend=backend, **options).schedule)
    for options in EVALUATOR_OPTIONS["flexible"]:
        evaluator = gs.Evaluator(shop, backend, **options)
        found.append(evaluator.population(samples.random_rows(evaluator, 3)).tolist())
    return found


def _moved_between_backends(instance, algorithm, iterations, backend):
    """A run that goes on from its checkpoint on the CPU and on `backend` in turn, stopped within its walks."""
    options = (
        EAGER[instance.problem, algorithm]
        | {"iterations": iterations}
        | ({"length": 9} if algorithm == "memetic" else {})
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.multiple(Pacer, take=lambda _, most: min(most, 2 + most // 30), learn=lambda _: None),
        mock.patch("gpu_sched._runs.progress.REPORT_SECONDS", 0),
    ):
        for part, place in enumerate(["cpu", backend, "cpu", backend], 1):
            stop = iterations * part // 4
            result = gs.solve(
                instance,
                algorithm,
                backend=place,
                checkpoint=f"{folder}/run",
                callback=lambda now, stop=stop: now.iterations >= stop,
                **options,
            )
    return result.schedule


def _ask_and_tell(instance, backend):
    evaluator = gs.Evaluator(instance, backend)
    ga = gs.GA(evaluator, population=6, diversify="schedules")
    for _ in range(3):
        children = ga.ask()
        ga.tell(evaluator.population(children.rows, children.machines, objectives=["flowtime"]))
    return (ga.best.rows.get() if backend == "cuda" else ga.best.rows).tolist()


class _ForeignDeviceArray:
    """Like a torch tensor, it can only be read safely through DLPack."""

    def __init__(self, array):
        self._array = array

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, **options):
        return self._array.__dlpack__(**options) if hasattr(self._array, "__dlpack__") else self._array


def _batches(instance, backend, count):
    """On a GPU every answer must be an array of the device, which `get` proves."""
    evaluator = gs.Evaluator(instance, backend)
    device, rng = evaluator._model.backend, np.random.default_rng(0)
    rows = evaluator.random(count, seed=3)
    times, better = evaluator.schedules(rows), evaluator.improve(rows[:3], iterations=4)
    answers = [rows, times.starts, times.ends, times.completions, times.machines, better.rows, better.objectives]
    answers.append(evaluator.population(rows, objectives=["flowtime", "makespan"]))
    answers.append(evaluator.population(_ForeignDeviceArray(rows) if backend == "cuda" else rows))
    for keys in (rng.random(rows.shape), 1e9 + rng.integers(0, 3, rows.shape)):
        answers.append(evaluator.from_keys(device.upload(keys)))
    if instance.problem == "jobshop":
        durations = rng.integers(0, 99, (5, rows.shape[1]))
        answers += [evaluator.population(rows, durations=device.upload(each)) for each in (durations, durations / 4)]
        stack = gs.Evaluator(gs.JobShops(*(device.upload(rng.integers(0, 3, (2, 3, 2))) for _ in range(2))), backend)
        answers += [stack.population(stack.random(2)), stack.schedules(stack.random(2)).ends]
    return [(answer.get() if backend == "cuda" else answer).tolist() for answer in answers if answer is not None]


def _evaluate(instance, backend, count, options):
    evaluator = gs.Evaluator(instance, backend, **options)
    rows = samples.random_rows(evaluator, count)
    values = evaluator.population(rows)
    best = (values <= values.min() * (1 + 1e-6)).argmax()  # real costs that tie may differ in their last digits
    found = [values.tolist(), evaluator.schedule(rows[best])]
    if backend == "cuda":
        device = evaluator._model.backend
        assert device.download(evaluator.population(device.upload(rows))).tolist() == found[0]
    for kind in PROBLEMS[instance.problem].model.neighborhoods:
        moves, values = evaluator.neighborhood(rows[0], kind)
        found += [
            moves.tolist(),
            values.tolist(),
            [evaluator.apply(rows[0], move, kind).tolist() for move in moves[:1]],
        ]
    rows[5, 0], rows[7] = 99, 0
    try:
        evaluator.population(rows)
    except gs.InputError as error:
        found.append(str(error))
    return found
