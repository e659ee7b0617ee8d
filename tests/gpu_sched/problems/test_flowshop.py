import csv
import itertools
import warnings

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.flowshop.bound import lower_bound
from gpu_sched_instances.catalog.catalog import best_known, flow_shops
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests import samples
from tests.processes import ROOT
from tests.reference.search import best_row_value, objective

pytestmark = pytest.mark.xdist_group("flowshop")
both_objectives = pytest.mark.parametrize("goal", ["makespan", "flowtime"])


@both_objectives
@pytest.mark.parametrize("unit", [1, 100, 10**7])
def test_rows_and_neighbors_past_a_vector_and_a_block_are_exact(goal, unit):
    shop = gs.FlowShop(np.random.default_rng(0).integers(0, 99, (35, 11)) * unit, goal)
    evaluator = gs.Evaluator(shop, "cpu")
    rows = evaluator.random(70)
    assert evaluator.population(rows).tolist() == [objective(shop, row) for row in rows]
    for kind in ("insert", "swap"):
        moves, values = evaluator.neighborhood(rows[0], kind)
        assert np.array_equal(values, evaluator.population([evaluator.apply(rows[0], move, kind) for move in moves]))


@pytest.mark.parametrize("jobs", [3, 64, 65, 130])
def test_every_repeated_job_is_refused(jobs):
    evaluator = gs.Evaluator(gs.generate("flowshop", jobs=jobs), "cpu")
    for number, missing in itertools.product((0, 31, 33), (0, jobs // 2, jobs - 1)):
        rows = np.tile(evaluator.genes, (34, 1))
        rows[number, missing] = (missing + 1) % jobs
        with pytest.raises(gs.InputError, match=f"row {number}: "):
            evaluator.population(rows)


@both_objectives
def test_scenarios_are_other_shops(goal):
    tables = np.random.default_rng(1).integers(0, 999, (5, 12, 3))
    evaluator = gs.Evaluator(gs.FlowShop(tables[0], goal), "cpu")
    rows = evaluator.random(4)
    expected = [[objective(gs.FlowShop(table, goal), row) for table in tables] for row in rows]
    assert evaluator.population(rows, durations=tables.reshape(5, -1)).tolist() == expected
    assert (4 * evaluator.population(rows, durations=tables.reshape(5, -1) / 4)).tolist() == expected


@both_objectives
def test_neh_is_the_textbook_construction(goal):
    shop = gs.generate("flowshop", jobs=36, machines=3, objective=goal)
    totals, order = shop.duration.sum(axis=1), []
    for job in np.argsort(totals if goal == "flowtime" else -totals, kind="stable").tolist():
        order = min(([*order[:i], job, *order[i:]] for i in range(len(order) + 1)), key=lambda o: objective(shop, o))
    assert gs.solve(shop, "neh", backend="cpu").schedule["order"] == order


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [("beam", {"guide": "idle"}), ("beam", {"guide": "bound"}), ("exact", {"head_start": 0})],
)
def test_proofs_agree_with_brute_force(algorithm, options):
    for seed in range(10):
        shop = gs.FlowShop(np.random.default_rng(seed).integers(0, 30, (6, 4)), ["makespan", "flowtime"][seed % 2])
        result = gs.solve(shop, algorithm, time_limit=60, backend="cpu", **options)
        assert (result.objective, result.status) == (best_row_value(shop, range(6)), "optimal")


def test_bounds_hold():
    for seed in range(60):
        shop = samples.awkward("flowshop", seed, 5)
        assert lower_bound(shop) <= best_row_value(shop, range(5))
    assert lower_bound(gs.load("ta001")) == 1278


@pytest.mark.parametrize(
    ("name", "goal", "algorithm", "iterations", "gap"),
    [
        ("ta021", "makespan", "greedy", 20_000, 0.006),
        ("ta021", "flowtime", "greedy", 20_000, 0.006),
        ("ta103", "makespan", "beam", 11, 0.02),
        ("ta073", "flowtime", "beam", 7, 0.006),
    ],
)
def test_searches_come_near_the_best_known(name, goal, algorithm, iterations, gap):
    shop = gs.load(name, objective=goal)
    result = gs.solve(shop, algorithm, iterations=iterations, backend="cpu", threads=2)
    assert result.objective <= (1 + gap) * best_known(shop)


def test_the_least_keys_are_those_of_a_stable_sort():
    keys = np.random.default_rng(0).integers(-50, 400, 50_000).astype(np.float32) / 8
    keys[keys > 40] = np.inf
    for count in (1, 700, 9000, 49_999):
        expected = np.argsort(keys, kind="stable")[: min(count, np.isfinite(keys).sum())]
        assert np.array_equal(CpuBackend(1).least(keys, count), expected)


def test_three_digits_name_a_flow_shop():
    assert [(gs.load(name).problem, best_known(gs.load(name))) for name in ("ta051", "ta51")] == [
        ("flowshop", 3846),
        ("jobshop", 2760),
    ]
    assert gs.load("TA001").duration[:3, 0].tolist() == [54, 83, 15]
    assert all(best_known(gs.load(name)) == entry.upper for name, entry in flow_shops().items())
    with pytest.raises(gs.InputError, match="unknown instance"):
        gs.load("ta121")


@pytest.mark.parametrize(
    "text",
    [
        "number of jobs, number of machines :\n3 2\nprocessing times :\n3 1 2\n2 4 5\n",
        "3 2\n0 3 1 2\n0 1 1 4\n0 2 1 5\n",
        "job,M1,M2\na,3,2\nb,1,4\nc,2,5\n",
        "3,2\n1,4\n2,5\n5,5\n5,5\n5,5\n",
        "job,step,machine,duration\na,1,saw,3\na,2,drill,2\nb,1,saw,1\nb,2,drill,4\nc,1,saw,2\nc,2,drill,5\n",
    ],
)
def test_files_load_as_flow_shops_when_asked(text, tmp_path):
    (path := tmp_path / "line.txt").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        assert gs.load(path, "flowshop").duration[:3].tolist() == [[3, 2], [1, 4], [2, 5]]


def test_without_the_option_a_file_stays_a_job_shop(tmp_path):
    (path := tmp_path / "line.txt").write_text("2 2\n0 3 1 2\n0 1 1 4\n")
    with pytest.warns(UserWarning, match="--problem flowshop"):
        assert gs.load(path).problem == "jobshop"
    with pytest.raises(gs.InputError, match="job 1: in a flow shop every job"):
        gs.load("ta01", "flowshop")


def test_our_records_have_their_values():
    with (ROOT / "docs" / "best-flow-shops.csv").open() as file:
        records = list(csv.DictReader(file))
    assert records
    for record in records:
        shop = gs.load(record["instance"], objective=record["objective"])
        order = list(map(int, record["order"].split()))
        assert objective(shop, order) == int(record["value"]) < best_known(shop)
