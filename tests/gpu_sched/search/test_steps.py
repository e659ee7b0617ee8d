"""A long search is its named arrays and counters: a new one that is given them goes on exactly."""

from dataclasses import replace

import pytest

from gpu_sched._problems.registry import problem_of
from gpu_sched._search.budget import Budget
from gpu_sched._search.context import Search
from gpu_sched_kernels.backends.cpu import CpuBackend
from gpu_sched_kernels.backends.pacer import Pacer
from tests import samples

LONG_SEARCHES = [
    ("jobshop", "memetic", 400, {"walks": 2, "population": 3, "length": 25}),
    ("jobshop", "anneal", 30, {"stretches": 2, "sweeps": 3, "relax": 2}),
    ("jobshop", "tabu", 100, {"walks": 2}),
    ("jobshop", "ga", 30, {"population": 10, "idle": 3, "generations": 8}),
    ("nowait", "ga", 3, {"population": 1100}),
    ("nowait", "beam", 9, {"width": 5, "burst": 50}),
    ("multimachine", "memetic", 300, {"walks": 2, "population": 2, "length": 30, "walk_on": "both"}),
    ("flexible", "memetic", 300, {"walks": 2, "population": 2, "length": 30}),
    ("flexible", "memetic", 300, {"walks": 2, "population": 2, "length": 30, "walk_by": "annealing"}),
    ("twet", "dynasearch", 100, {"walks": 2}),
]


def trail(problem, name, iterations, given, renew):
    solvable, backend = problem_of(samples.ordinary(problem, 9)), CpuBackend(1)
    algorithm = solvable.algorithm(name)
    search = Search.new(solvable, backend, Budget(iterations=iterations), 3)
    search = replace(search, parameters=algorithm.complete(given, search))
    search.findings.lower_bound = 0
    stepper, seen = algorithm.begin(search), []
    assert stepper.can_be_saved
    while search.iterations_left() > 0:
        if renew:
            snapshot, stepper = dict(stepper.parts(backend)), algorithm.begin(search)
            stepper.restore(backend, snapshot)
        step = stepper.step()
        search.findings.take(step, 0.0)
        seen.append((step.objective, step.iterations, step.evaluations))
    return seen, solvable.to_schedule(search.best)


@pytest.mark.parametrize("case", [pytest.param(case, marks=pytest.mark.xdist_group(case[0])) for case in LONG_SEARCHES])
def test_a_search_that_is_made_anew_before_every_step_is_the_same(case, monkeypatch):
    monkeypatch.setattr(Pacer, "take", lambda _, most: min(7, most))
    monkeypatch.setattr(Pacer, "learn", lambda _: None)
    whole = trail(*case, renew=False)
    assert len(whole[0]) > 3
    assert trail(*case, renew=True) == whole
