"""Large job shops: annealing by soft sweeps, and all else that must cope with their size."""

import hashlib
import itertools
import json

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.shops import bound
from gpu_sched._search.algorithm import Algorithm
from gpu_sched._sweep.plan import keeping_former_runs, load_plan
from gpu_sched_kernels.language.state import Scratch, mapped
from gpu_sched_kernels.problems.jobshop import soft_sweeps
from gpu_sched_kernels.problems.jobshop.soft_paths import soft_max, softness_of
from tests import samples
from tests.marks import slow

pytestmark = pytest.mark.xdist_group("jobshop")
LARGE = {"jobs": 50, "machines": 50}


def test_the_soft_maximum_is_the_formula_in_whole_numbers():
    softness = softness_of(300)
    for one, other in np.random.default_rng(0).integers(0, 700, (200, 2)).tolist():
        wanted = max(one, other) + max(0, 300 - abs(one - other)) ** 2 / 1200
        assert wanted - 1.01 < soft_max(one, other, softness) <= wanted


@pytest.mark.parametrize("spread", [1, 2, 1000, 2**40])
def test_the_radix_sort(spread):
    paths = np.random.default_rng(0).integers(5, 5 + spread, 70)
    scratch = soft_sweeps.Stretch(*[Scratch(2048)] * len(soft_sweeps.Stretch._fields))
    own = mapped(lambda part: np.zeros(part.size, np.int64), scratch)
    soft_sweeps._sort_falling(own, paths, 70)
    assert (own.queue[:70] % 2**21).tolist() == np.argsort(-paths, kind="stable").tolist()


@pytest.mark.parametrize("stretches", [1, 3, 40])
def test_any_cut_into_stretches_stays_feasible_with_zero_durations_and_revisits(stretches):
    for seed in range(40):
        instance = gs.JobShop(samples.awkward_routes(samples.random.Random(seed), jobs=12, machines=5))
        result = gs.solve(
            instance,
            "anneal",
            iterations=60,
            stretches=stretches,
            noise=3,
            sweeps=1 + seed % 3,
            tries=1 + seed % 2,
            relax=seed % 4,
        )
        assert gs.verify(instance, result) == result.objective


def test_it_is_ahead_of_tabu_search_on_a_large_square_shop_also_in_stretches():
    instance = gs.generate("jobshop", **LARGE)
    memetic = gs.solve(instance, iterations=100_000, walks=2, backend="cpu").objective
    whole, cut = (gs.solve(instance, "anneal", iterations=2000, stretches=count).objective for count in (1, 2))
    assert whole < 0.99 * memetic
    assert cut < memetic


def test_stretches_share_the_slack_of_short_jobs():
    instance = gs.generate("jobshop", jobs=300, machines=30)
    result = gs.solve(instance, "anneal", iterations=600, stretches=10, tries=1)
    assert result.objective < 1.003 * result.lower_bound


def test_the_relaxation_finds_a_shop_whose_machines_never_idle():
    rng, horizon, jobs = np.random.default_rng(0), 50_000, []
    cuts = [np.unique([0, *rng.integers(1, horizon, 60), horizon]).tolist() for _ in range(30)]
    runs = sorted((begin, end, machine) for machine, own in enumerate(cuts) for begin, end in itertools.pairwise(own))
    for begin, end, machine in runs:
        job = max((job for job in jobs if job[-1][2] < begin), key=lambda job: job[-1][2], default=None)
        jobs.append([(machine, end - begin, end)]) if job is None else job.append((machine, end - begin, end))
    instance = gs.JobShop([[operation[:2] for operation in job] for job in jobs])
    relaxed, plain = (gs.solve(instance, "anneal", iterations=300, threads=1, relax=rounds) for rounds in (150, 0))
    assert relaxed.objective < 1.01 * horizon < plain.objective


def test_threads_beyond_the_stretches_make_more_tries_which_gain():
    instance = gs.generate("jobshop", **LARGE)
    one, many = (gs.solve(instance, "anneal", iterations=400, threads=threads) for threads in (2, 12))
    assert [(run.parameters["stretches"], run.parameters["tries"]) for run in (one, many)] == [(2, 1), (2, 6)]
    assert many.objective < one.objective


def test_hybrid_anneals_between_two_tabu_searches_and_spends_its_budget(monkeypatch):
    stages, real = [], Algorithm.begin

    def noted(algorithm, search):
        stages.append((algorithm.name, search.iterations, search.start is not None))
        return real(algorithm, search)

    monkeypatch.setattr(Algorithm, "begin", noted)
    result = gs.solve(gs.load("ta21"), "hybrid", iterations=200, threads=1)
    assert stages[1:] == [("memetic", 0, False), ("anneal", 10, False), ("memetic", 180, True)]
    assert (result.iterations, result.stopped_by) == (200, "iterations")


@pytest.mark.parametrize("iterations", [1, 2, 3, 11])
def test_stages_keep_to_a_budget_that_is_too_small_to_share(iterations):
    assert gs.solve(gs.load("ta21"), "hybrid", iterations=iterations, threads=1).iterations == iterations


def test_the_default_follows_the_size_unless_the_arguments_are_for_memetic():
    large = gs.generate("jobshop", **LARGE)
    for options in ({}, {"stretches": 2}, {"tries": 2, "walks": 1}):
        assert gs.solve(large, time_limit=0, **options).algorithm == "hybrid"
    for instance, options in ((gs.load("ta71"), {}), (large, {"iterations": 5}), (large, {"tenure": 5})):
        assert gs.solve(instance, time_limit=0, backend="cpu", **options).algorithm == "memetic"


def test_a_sweep_that_the_former_default_finished_stays_finished():
    plan = {"instances": [{"generate": "jobshop", **LARGE}], "seeds": [1, 2], "time_limit": 1}
    stored = load_plan(plan | {"algorithms": [{"name": "memetic"}]}).runs[0]
    runs = keeping_former_runs(load_plan(plan), {stored.id}).runs
    assert [run.setup.label for run in runs] == ["memetic", "hybrid"]
    assert runs[0].id == stored.id


@slow
def test_a_shop_of_more_jobs_than_16_bits_hold_is_solved_saved_and_drawn(tmp_path):
    instance = gs.generate("jobshop", jobs=40_000, machines=2)
    result = gs.solve(instance, "anneal", iterations=2)
    result.save(tmp_path / "result.json")
    assert gs.verify(instance, tmp_path / "result.json") == result.objective < 1.01 * result.lower_bound
    assert gs.solve(instance, "ga", iterations=1, population=4, backend="cpu").objective >= result.lower_bound
    result.plot(tmp_path / "chart.svg")
    assert (tmp_path / "chart.svg").read_text().count("<path") < 3000


def test_the_quick_fingerprint_is_the_digest_of_the_json_form():
    for jobs in ([[(0, 0)]], [[(10, 100), (0, 9)], [(9, 2**40)], [(3, 0), (3, 1001)]]):
        for instance in (gs.JobShop(jobs), gs.NoWaitJobShop(jobs)):
            text = json.dumps(instance.to_dict(), sort_keys=True, separators=(",", ":"))
            assert instance.fingerprint == hashlib.sha256(text.encode()).hexdigest()[:16]


def test_only_the_job_shop_has_the_higher_limits(tmp_path):
    jobs = [[(0, 1)]] * 10_001
    assert gs.JobShop(jobs).job_count == 10_001
    with pytest.raises(gs.InputError, match="limit is 10,000"):
        gs.NoWaitJobShop(jobs)
    (tmp_path / "shop.json").write_text(json.dumps({"problem": "jobshop", "jobs": [[[0, 1]] * 1001] * 1000}))
    with pytest.raises(gs.InputError, match="limit is 1,000,000"):
        gs.load(tmp_path / "shop.json")


def test_machines_that_are_not_examined_count_by_their_totals(monkeypatch):
    machine, head, duration, tail = np.array([[0, 0, 0, 1], [0, 5, 5, 0], [1, 3, 3, 2], [0, 4, 4, 0]])
    assert bound.one_machine_bound(machine, head, duration, tail) == 15
    monkeypatch.setattr(bound, "_MOST_EXAMINED", 0)
    assert bound.one_machine_bound(machine, head, duration, tail) == 12
