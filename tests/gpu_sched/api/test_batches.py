"""What an optimizer needs beside one objective per row: rows, times, more objectives, local search and starts."""

import pickle

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched._search.genetic.evolution import Evolution
from gpu_sched._search.walks import WalkDriver
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests import samples

every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS]
)


class OnlyDLPack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def cases(problem):
    return [*samples.EDGE_CASES[problem].values(), *(samples.awkward(problem, seed, 5) for seed in range(8))]


def frame_of(instance, schedule):
    return PROBLEMS[instance.problem](instance).table(schedule)


def test_random_rows_are_even_and_follow_their_seed_alone(monkeypatch):
    evaluator = gs.Evaluator(gs.JobShop([[(0, 1), (1, 1)], [(0, 1)], [(1, 1)]]), "cpu")
    rows = evaluator.random(6000, seed=5)
    kinds, counts = np.unique(rows, axis=0, return_counts=True)
    assert (len(kinds), (np.sort(kinds) == evaluator.genes).all()) == (12, True)
    assert abs(counts - 500).max() < 90
    assert not np.array_equal(rows, evaluator.random(6000, seed=6))
    monkeypatch.setattr(CpuBackend, "working_bytes", 1000)
    assert np.array_equal(evaluator.random(700, seed=5), rows[:700])


@pytest.mark.parametrize("jobs", [1, 2, 40])
def test_keys_sort_as_numpy_does(jobs):
    evaluator, rng = (
        gs.Evaluator(gs.generate("jobshop", jobs=jobs, machines=1 + jobs // 8), "cpu"),
        np.random.default_rng(0),
    )
    shape = 30, len(evaluator.genes)
    for keys in [
        rng.random(shape),
        rng.normal(0, 1e6, shape).astype(np.float32),
        rng.integers(-3, 3, shape),
        rng.integers(0, 200, shape).astype(np.uint8),
        2**60 + rng.integers(0, 50, shape),
        1 + 1e-12 * rng.random(shape),
        1e300 * rng.normal(size=shape),
        rng.choice([0.0, -0.0, np.inf, -np.inf, 1e-320], shape),
    ]:
        assert np.array_equal(evaluator.from_keys(keys), evaluator.genes[keys.argsort(axis=1, kind="stable")])


@every_problem
def test_times_are_those_of_each_rows_own_schedule(problem):
    for instance in cases(problem):
        for options in [{}, *([{"decoder": "pseudo-active"}] if problem == "nowait" else [])]:
            evaluator = gs.Evaluator(instance, "cpu", **options)
            rows = evaluator.random(4)
            times = pickle.loads(pickle.dumps(evaluator.schedules(rows)))
            named = evaluator.population(rows, objectives=["makespan", "flowtime"])
            release = sum(instance.to_dict().get("release", []))
            assert np.allclose(named, np.c_[times.completions.max(axis=1), times.completions.sum(axis=1) - release])
            for number, value in enumerate(evaluator.population(rows)):
                if value == np.inf:
                    assert np.isinf(times.starts[number]).all()
                    continue
                table = frame_of(instance, evaluator.schedule(rows[number]))
                table.sort(key=lambda line: (int(line["job"]), line.get("operation", line.get("machine", 0))))
                ends = [
                    max(line["end"] for line in table if int(line["job"]) == job) for job in range(instance.job_count)
                ]
                assert np.allclose(times.completions[number], ends)
                if problem != "multimachine":
                    found = np.c_[times.starts[number], times.ends[number], times.machines[number]]
                    assert np.allclose(
                        found, [[line["start"], line["end"], int(line.get("machine", 0))] for line in table]
                    )


@pytest.mark.parametrize("decoder", ["semi-active", "gap-filling", "justified"])
@pytest.mark.xdist_group("flexible")
def test_the_named_objectives_of_a_plant_follow_from_its_table(decoder):
    plants = [plant for seed in range(40) if (plant := samples.awkward("flexible", seed, 5)).due is not None]
    for instance in [*plants, samples.EDGE_CASES["flexible"]["decimal dates"]]:
        evaluator, data = gs.Evaluator(instance, "cpu", decoder=decoder), instance.to_dict()
        [row] = evaluator.random(1)
        table = frame_of(instance, evaluator.schedule(row))
        ends = np.array(
            [max(line["end"] for line in table if line["job"] == str(job)) for job in range(len(data["due"]))]
        )
        late = np.maximum(ends - data["due"], 0)
        loads = np.bincount([int(line["machine"]) for line in table], [line["duration"] for line in table])
        expected = {
            "tardiness": late @ data.get("weight", np.ones(len(late))),
            "max-tardiness": late.max(),
            "late-jobs": (late > 0).sum(),
            "earliness": np.maximum(data["due"] - ends, 0).sum(),
            "setup": sum(line.get("setup", 0) for line in table),
            "workload": loads.sum(),
            "max-workload": loads.max(),
        }
        assert np.allclose(evaluator.population([row], objectives=list(expected)), [list(expected.values())])


def test_one_machine_has_its_cost_among_the_named_objectives():
    evaluator = gs.Evaluator(gs.EarlinessTardiness([2, 3], [4, 0], [4, 4], [5, 1], [1, 7]), "cpu")
    names = ["cost", "tardiness", "earliness", "late-jobs", "workload"]
    assert evaluator.population([[0, 1]], objectives=names).tolist() == [[17, 7, 2, 1, 5]]


@every_problem
def test_improved_rows_have_their_values_and_are_never_worse(problem):
    for instance in cases(problem):
        evaluator = gs.Evaluator(instance, "cpu")
        rows = evaluator.random(3)
        given = rows.astype(np.int16)
        better = evaluator.improve(given, iterations=15)
        assert np.array_equal(given, rows)
        assert np.allclose(better.objectives, evaluator.population(better.rows, better.machines))
        assert (better.objectives <= evaluator.population(rows) + 1e-9).all()
        assert (better.machines is None) == (problem != "flexible")


@every_problem
def test_improving_gains_and_depends_on_the_seed_and_not_on_threads_or_chunks(problem, monkeypatch):
    instance = samples.ordinary(problem, 80 if problem == "twet" else 14, seed=6)
    one, many = (gs.Evaluator(instance, "cpu", threads) for threads in (1, 3))
    rows = one.random(10)
    better = one.improve(rows, iterations=40, seed=1)
    assert (better.objectives < one.population(rows)).mean() > 0.7
    assert not np.array_equal(better.rows, one.improve(rows, iterations=40, seed=2).rows)
    monkeypatch.setattr("gpu_sched._search.improvement._WALKS_PER_THREAD", 1)
    monkeypatch.setattr(CpuBackend, "working_bytes", 4 * 40 * rows.shape[1])
    assert np.array_equal(many.improve(rows, iterations=40, seed=1).rows, better.rows)


@pytest.mark.parametrize("machines", [2, 3])
def test_improving_leads_out_of_orders_that_miss_the_deadline(machines):
    shop = gs.generate("flowcost", jobs=12, machines=machines, seed=3)
    evaluator = gs.Evaluator(shop.with_deadline(gs.cost_curve(shop, time_limit=0, points=2).rows[0]["deadline"]), "cpu")
    rows = evaluator.random(8)
    assert np.isinf(evaluator.population(rows)).sum() > 3
    assert np.isfinite(evaluator.improve(rows, iterations=1).objectives).all()


def test_dlpack_is_taken_without_a_copy(monkeypatch):
    evaluator, seen = gs.Evaluator(gs.load("ta01"), "cpu"), []
    rows = evaluator.random(5)
    expected, decode = evaluator.population(rows), evaluator._model.decode
    monkeypatch.setattr(
        evaluator._model, "decode", lambda batch, *rest: seen.append(batch.genes) or decode(batch, *rest)
    )
    assert np.array_equal(np.from_dlpack(evaluator.population(OnlyDLPack(rows))), expected)
    assert np.shares_memory(seen[0], rows)
    assert evaluator.schedule(OnlyDLPack(rows[0])) == evaluator.schedule(rows[0])


@every_problem
def test_a_row_or_a_population_is_a_start(problem):
    instance = samples.ordinary(problem, 9)
    evaluator = gs.Evaluator(instance, "cpu")
    better = evaluator.improve(evaluator.random(6), iterations=30)
    best = better.objectives.argmin()
    row = better.rows[best] if better.machines is None else (better.rows[best], better.machines[best])
    for start in (better, row, gs.Population(better.rows, better.machines)):
        result = gs.solve(instance, "ga", iterations=1, population=6, start=start, backend="cpu")
        assert result.history[0]["objective"] == pytest.approx(better.objectives.min())


def test_all_rows_of_a_population_seed_the_search(monkeypatch):
    evaluator, seen = gs.Evaluator(gs.load("ta21"), "cpu", decoder="gap-filling"), []
    good = evaluator.improve(evaluator.random(6), iterations=50)
    tell, begin = Evolution.tell, WalkDriver.begin
    monkeypatch.setattr(Evolution, "tell", lambda self, values: seen.append(values.tolist()) or tell(self, values))
    monkeypatch.setattr(
        WalkDriver, "begin", lambda self, *rest: seen.append(self.record[:, 0].tolist()) or begin(self, *rest)
    )
    for algorithm, options in (("ga", {"population": 6, "decoder": "gap-filling"}), ("memetic", {"walks": 6})):
        seen.clear()
        gs.solve(gs.load("ta21"), algorithm, iterations=1, start=good, backend="cpu", **options)
        assert seen[0] == sorted(good.objectives)


def test_bad_arguments_are_named(monkeypatch):
    instance = gs.load("ta01")
    evaluator = gs.Evaluator(instance, "cpu")
    rows = evaluator.random(4)
    keys, malformed = rows / 2, rows.copy()
    keys[2, 7], malformed[3, 0] = np.nan, 99
    monkeypatch.setattr(CpuBackend, "free_bytes", lambda self: 1 << 30)
    for call, cause in [
        (lambda: evaluator.from_keys(keys), "keys, row 2: the key at position 7 is NaN"),
        (lambda: evaluator.from_keys(keys[:, 1:]), r"keys of 225 numbers each.*\(4, 224\)"),
        (lambda: evaluator.schedules(malformed), "row 3: position 0 holds 99"),
        (lambda: evaluator.improve(malformed), "row 3: position 0 holds 99"),
        (lambda: evaluator.improve(rows, iterations=0), "iterations must be at least 1"),
        (lambda: evaluator.population(rows, objectives=["tardiness"]), "objectives: tardiness needs due dates"),
        (lambda: evaluator.population(rows, objectives=["setup"]), "setup needs set-ups"),
        (lambda: evaluator.population(rows, objectives=["makespam"]), "did you mean 'makespan'"),
        (lambda: evaluator.population(rows, objectives="makespan"), "a list of names"),
        (lambda: evaluator.random(10**9), r"would take 838.2 GB"),
        (lambda: evaluator.random(-1), "count must be at least 0"),
        (lambda: gs.solve(instance, start=malformed[3]), "start.*position 0 holds 99"),
        (lambda: gs.JobShop([[(0, 1)]], due=[3]), "FlexibleJobShop takes it"),
    ]:
        with pytest.raises(gs.InputError, match=cause):
            call()
