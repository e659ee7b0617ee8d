"""What every algorithm of every problem promises. `solve` itself has each schedule checked."""

import random

import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched._runs.running import Run
from gpu_sched_kernels.backends.cpu_compiler import CHECKS_BOUNDS
from gpu_sched_kernels.backends.pacer import Pacer
from tests import samples
from tests.reference.search import best_row_value

# Tests of one problem share a worker, so that its kernels are compiled once.
every_algorithm = pytest.mark.parametrize(
    ("problem", "algorithm"),
    [pytest.param(*pair, marks=pytest.mark.xdist_group(pair[0])) for pair in samples.ALGORITHMS],
)
every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS]
)


USE_THEIR_START = {"memetic", "anneal", "tabu", "psts", "pats", "ga", "sga", "pga", "tmn", "dynasearch", "mmts"}
USE_THEIR_START.add("greedy")


def solve(instance, algorithm=None, **options):
    return gs.solve(
        instance, algorithm, **{"iterations": 10 if instance.problem == "nowait" else 30, "backend": "cpu", **options}
    )


@every_algorithm
def test_edge_cases_and_awkward_instances_are_solved(problem, algorithm):
    awkward = [samples.awkward(problem, seed, 3 + seed % 4) for seed in range(12 if problem == "flowcost" else 30)]
    for instance in [*samples.EDGE_CASES[problem].values(), *awkward]:
        result = solve(instance, algorithm)
        assert gs.verify(instance, result) == result.objective >= result.lower_bound
        assert not any("fallback" in note for note in result.notes)


@every_problem
def test_the_default_solver_matches_brute_force(problem):
    tiny = [samples.awkward(problem, seed, 3) for seed in range(25)]
    for instance in [*samples.EDGE_CASES[problem].values(), *tiny]:
        optimum = best_row_value(instance, gs.Evaluator(instance).genes)
        result = solve(instance, iterations=400, target=optimum + 1e-7)
        assert result.lower_bound <= result.objective <= optimum + 1e-7 + 1e-12 * optimum


@every_algorithm
def test_threads_and_launch_sizes_do_not_change_the_schedule(problem, algorithm, monkeypatch):
    instance = samples.ordinary(problem, 9)
    first = solve(instance, algorithm, threads=3, seed=5)

    monkeypatch.setattr(Pacer, "take", lambda _, most: min(3 + most // 5, most))
    monkeypatch.setattr(Pacer, "learn", lambda _: None)
    second = solve(instance, algorithm, threads=1, seed=5, **first.parameters)
    assert (second.schedule, second.parameters) == (first.schedule, first.parameters)


@every_algorithm
def test_a_warm_start_is_never_made_worse(problem, algorithm):
    instance = samples.ordinary(problem, 9)
    start = solve(instance, iterations=60)
    assert solve(instance, algorithm, iterations=2, start=start).objective <= start.objective


@pytest.mark.parametrize(
    ("problem", "algorithm"), [pair for pair in every_algorithm.args[1] if pair.values[1] in USE_THEIR_START]
)
def test_a_search_begins_at_its_warm_start(problem, algorithm, monkeypatch):
    """The run keeps the start in any case. Here it does not, so the result is what the algorithm itself found."""
    instance = (
        gs.generate(problem, **PROBLEMS[problem].sample) if problem == "flowcost" else samples.ordinary(problem, 16)
    )
    start = solve(instance, iterations={"nowait": 30, "flowcost": 200}.get(problem, 6000), threads=2)
    monkeypatch.setattr(Run, "_offer", lambda run, solution: None)
    monkeypatch.setattr(PROBLEMS[problem], "lower_bound", lambda _: 0)
    options = {"population": 2} if algorithm.endswith("ga") else {}
    cold, warm = (solve(instance, algorithm, iterations=1, threads=1, start=each, **options) for each in (None, start))
    assert warm.objective < cold.objective


@every_algorithm
def test_no_parameters_make_a_kernel_leave_its_arrays(problem, algorithm):
    """The tests' build of the kernels raises IndexError where the usual one would crash, or go on with wrong data."""
    assert CHECKS_BOUNDS
    rng, accepted = random.Random(f"{problem} {algorithm}"), 0
    for seed in range(25):
        instance = samples.awkward(problem, seed, rng.randint(2, 7)) if seed % 2 else samples.ordinary(problem, 8, seed)
        parameters = {
            parameter.name: random_value(parameter, rng)
            for parameter in PROBLEMS[problem].algorithm(algorithm).parameters
            if rng.random() < 0.7
        }
        iterations = rng.choice([1, 2, 7, 9 if algorithm == "beam" else 40])
        try:
            result = solve(instance, algorithm, iterations=iterations, seed=seed, threads=1 + seed % 2, **parameters)
        except gs.InputError:
            continue
        accepted += 1
        assert result.iterations <= iterations, parameters
    assert accepted >= 8


def random_value(parameter, rng):
    """Often the least or the most, but no count so large that the test would take long."""
    if parameter.kind is str:
        return rng.choice(parameter.choices)
    if parameter.kind is bool:
        return rng.random() < 0.5
    least, most = (
        max(parameter.least, -3),
        min(parameter.most, 6 if parameter.name in ("islands", "reinserting") else 40),
    )
    drawn = rng.randint(least, most) if parameter.kind is int else rng.uniform(least, most)
    return rng.choice([least, min(least + 1, most), most, drawn, drawn])
