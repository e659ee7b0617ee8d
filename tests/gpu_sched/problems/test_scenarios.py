"""One job shop under many durations, and stacks of job shops."""

import pickle

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests import samples
from tests.marks import slow
from tests.processes import python
from tests.reference import jobshop

pytestmark = pytest.mark.xdist_group("jobshop")


def reference(instance, rows, durations):
    def makespan(row, scenario):
        times = iter(scenario)
        jobs = [[[machine, next(times)] for machine, _ in job] for job in instance.to_dict()["jobs"]]
        return jobshop.objective({"jobs": jobs}, row)

    return [[makespan(row, scenario) for scenario in durations.tolist()] for row in rows.tolist()]


@pytest.mark.parametrize("most", [1, 9, 7000, 10**6, 10**12, 0.5])
@pytest.mark.parametrize("count", [1, 33, 300])
def test_scenarios_equal_the_reference(most, count, monkeypatch):
    monkeypatch.setattr(CpuBackend, "working_bytes", 16 * 14 * 280)
    instance, rng = samples.awkward("jobshop", count, 5), np.random.default_rng(0)
    evaluator = gs.Evaluator(instance, "cpu")
    rows, shape = evaluator.random(3), (count, len(evaluator.genes))
    durations = rng.integers(0, most + 1, shape) if most >= 1 else rng.random(shape)
    found = evaluator.population(rows, durations=durations)
    assert (found.tolist(), found.dtype) == (reference(instance, rows, durations), durations.dtype)


def test_a_makespan_at_the_edge_of_16_bits_does_not_wrap():
    evaluator = gs.Evaluator(gs.JobShop([[(0, 1), (0, 1)]]), "cpu")
    for total in (2**15, 2**16 - 1, 2**16, 2**31):
        assert evaluator.population([[0, 0]], durations=[[total - 5, 5]]).tolist() == [[total]]


@slow
def test_vectors_are_right_on_a_processor_without_avx(tmp_path):
    code = f"""
import os
os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="", GPU_SCHED_CACHE={str(tmp_path)!r})
import gpu_sched as gs
plain, filling = (gs.Evaluator(gs.load("ta01"), "cpu", 1, decoder=name) for name in ("semi-active", "gap-filling"))
rows = plain.random(3)
print(filling.population(rows), plain.population(rows, durations=rows + 1))
"""
    plain, filling = (gs.Evaluator(gs.load("ta01"), "cpu", decoder=name) for name in ("semi-active", "gap-filling"))
    rows = plain.random(3)
    assert python("-c", code) == f"{filling.population(rows)} {plain.population(rows, durations=rows + 1)}\n"


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_a_bad_duration_is_named(value):
    evaluator = gs.Evaluator(gs.load("ta01"), "cpu")
    durations = np.ones((4, 225))
    durations[2, 9] = value
    with pytest.raises(gs.InputError, match="durations, scenario 2, operation 9"):
        evaluator.population(evaluator.random(1), durations=durations)


def test_scenarios_are_refused_where_they_would_be_wrong():
    for evaluator in (gs.Evaluator(gs.load("ta01"), decoder="justified"), gs.Evaluator(gs.load("ta01", "nowait"))):
        with pytest.raises(gs.InputError, match="a job shop with the semi-active decoder"):
            evaluator.population(evaluator.random(1), durations=np.ones((1, 225)))


@pytest.mark.parametrize("most", [9, 10**9])
def test_a_stack_equals_its_shops_one_by_one(most, monkeypatch):
    monkeypatch.setattr(CpuBackend, "working_bytes", 2000)
    rng = np.random.default_rng(0)
    shops = gs.JobShops(rng.integers(0, 4, (5, 4, 3)), rng.integers(0, most, (5, 4, 3)))
    stack = pickle.loads(pickle.dumps(gs.Evaluator(shops, "cpu")))
    keys = rng.random((5, 7, 12))
    rows = stack.from_keys(keys)
    makespans, times = stack.population(rows), stack.schedules(rows)
    for number, shop in enumerate(shops):
        alone = gs.Evaluator(shop, "cpu")
        own = alone.schedules(alone.from_keys(keys[number]))
        assert makespans[number].tolist() == [jobshop.objective(shop.to_dict(), row) for row in rows[number].tolist()]
        for name in ("starts", "ends", "machines", "completions"):
            assert np.array_equal(getattr(times, name)[number], getattr(own, name))
    assert stack.random(2).shape == (5, 2, 12)


def test_a_stacks_faults_are_named():
    machines, durations = np.zeros((2, 3, 2), int), np.ones((2, 3, 2), int)
    stack = gs.Evaluator(gs.JobShops(machines, durations), "cpu")
    rows, negative = stack.random(4), durations.copy()
    rows[1, 2, 0], negative[1, 0, 1] = 3, -4
    for call, cause in [
        (lambda: stack.population(rows), "shop 1, row 2: position 0 holds 3"),
        (lambda: stack.population(rows[0]), "the shape 2 × k × 6"),
        (lambda: gs.Evaluator(gs.JobShops(machines, negative)), "durations, shop 1, job 0, step 1: -4"),
        (lambda: gs.JobShops(machines, durations[1:]), "durations: the shape"),
        (lambda: gs.JobShops(machines, durations / 2), "durations: they must be whole"),
    ]:
        with pytest.raises(gs.InputError, match=cause):
            call()
