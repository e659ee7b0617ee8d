"""What every algorithm of every problem promises. `solve` itself has each schedule checked."""

import pytest

import gpu_sched as gs
from gpu_sched._api.registry import PROBLEMS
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
