"""Sweeps from Python, on one shared local cluster."""

import csv
import json
import re

import numpy as np
import pytest
from scipy.stats import wilcoxon

import gpu_sched as gs
from gpu_sched._sweep import work
from gpu_sched._sweep.plan import load_plan
from gpu_sched._sweep.records import Outcome, read_records
from gpu_sched._sweep.statistics import Analysis
from gpu_sched_cluster.connect import local_client
from gpu_sched_cluster.folder import TaskFolder
from gpu_sched_kernels.backends.choose import cuda_obstacle
from tests.processes import on_the_simulator

pytestmark = pytest.mark.xdist_group("jobshop")
PLAN = {
    "instances": ["ta01", "ta11"],
    "seeds": [1, 2],
    "iterations": 300,
    "backend": "cpu",
    "algorithms": [{"name": "tabu"}],
}


@pytest.fixture(scope="module")
def client():
    with local_client(workers=2, threads=1) as client:
        yield client


def stored(folder):
    return {path.name: path.read_bytes() for path in folder.glob("runs/*")}


def test_only_what_is_missing_changed_or_damaged_is_run(client, tmp_path):
    out, shop = tmp_path / "out", tmp_path / "shop.txt"
    shop.write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    plan = PLAN | {"instances": ["ta01", str(shop)]}
    first = gs.sweep(plan, out, client)
    assert (first.planned, first.finished, first.new) == (4, 4, 4)
    direct = gs.solve(gs.load("ta01"), "tabu", iterations=300, seed=1, threads=1, backend="cpu")
    assert json.loads((out / first.rows[0]["file"]).read_text())["schedule"] == direct.schedule

    before = stored(out)
    assert gs.sweep(plan, out, client).new == 0
    assert gs.sweep(plan | {"seeds": [1, 2, 3]}, out, client).new == 2
    shop.write_text("2 2\n0 3 1 2\n1 4 0 9\n")
    assert [row["objective"] for row in gs.sweep(plan, out, client).rows if row["instance"] == "shop"] == [13, 13]
    assert before.items() <= stored(out).items()

    truncated, edited = (out / row["file"] for row in first.rows if row["instance"] == "ta01")
    truncated.write_bytes(truncated.read_bytes()[:100])
    edited.write_text(re.sub(r'"objective": \d+', '"objective": 1231', edited.read_text(), count=1))
    with pytest.warns(UserWarning, match="set aside"):
        assert gs.sweep(plan, out, client).new == 2
    assert len(list(out.glob("damaged/*"))) == 2
    assert client.status == "running"


def test_every_problem_in_one_sweep_with_a_run_that_raises(client, tmp_path):
    impossible = tmp_path / "=1+1 <b>$x$.json"
    impossible.write_text(json.dumps(gs.generate("flowcost", jobs=4).with_deadline(1).to_dict()))
    generated = [{"generate": name, "jobs": 5} for name in ("jobshop", "nowait", "multimachine", "twet", "flowcost")]
    plan = {
        "instances": [*generated, str(impossible)],
        "iterations": 2,
        "backend": "cpu",
        "algorithms": [{"name": "ga"}],
    }
    with pytest.warns(UserWarning, match="failed 3 times"):
        result = gs.sweep(plan, tmp_path / "out", client)
    assert (result.finished, result.failed) == (5, 1)
    with (tmp_path / "out" / "results.csv").open(encoding="utf-8-sig") as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["instance"], last["status"]) == ("'=1+1 <b>$x$", "failed")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "=1+1 &lt;b&gt;$x$" in page
    assert "cannot be met" in page
    assert "<b>" not in page


@pytest.mark.quick
def test_the_report_is_self_contained_and_flags_a_record(client, cli, tmp_path):
    plan = PLAN | {"algorithms": [{"name": "tabu", "tenure": [3, 9]}], "best_known": {"ta01": 9000}}
    gs.sweep(plan, tmp_path / "out", client)
    (tmp_path / "out" / "report.html").unlink()
    assert "| jobshop | all | tabu tenure=9 | 2 | 4 |" in cli("report", "out").stdout
    assert r"jobshop & 15$\times$15 & tabu tenure=3 & 1 & 2 &" in cli("report", "out", "--table", "latex").stdout
    page = (tmp_path / "out" / "report.html").read_text()
    for part in (
        "Better than the best known",
        "Paired tests",
        "300 iterations",
        'alt="Convergence"',
        'alt="Performance profile"',
        "numba",
    ):
        assert part in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert "not the folder of a sweep" in cli("report", ".", status=2).stderr


@pytest.mark.quick
def test_two_sweeps_cannot_share_a_folder(cli, tmp_path):
    (tmp_path / "plan.toml").write_text('instances = ["ta01"]')
    with TaskFolder(tmp_path / "out").locked():
        assert "another sweep" in cli("sweep", "plan.toml", "--out", "out", status=2).stderr


def test_another_commit_on_a_worker_is_reported_before_any_run(client, tmp_path, monkeypatch):
    monkeypatch.setattr("gpu_sched._runs.worker_side.identity_of_code", lambda: f"{gs.__version__}+other")
    with pytest.raises(gs.ClusterError, match=r"has gpu-sched .*, and this is .*other"), pytest.warns(UserWarning):
        gs.sweep(PLAN, tmp_path, client)
    assert not stored(tmp_path)


@pytest.mark.skipif(cuda_obstacle() is None, reason="this machine has a GPU")
def test_gpu_runs_never_go_to_workers_without_one(client, tmp_path):
    with (
        pytest.raises(gs.ClusterError, match="none of the cluster's workers"),
        pytest.warns(UserWarning, match="no runs"),
    ):
        gs.sweep(PLAN, tmp_path, client, backend="cuda")
    assert not stored(tmp_path)


def test_a_gpu_takes_one_run_at_a_time_whatever_its_workers(tmp_path):
    sweep = work.SweepWork(load_plan(PLAN, "cuda"), TaskFolder(tmp_path), [], work.Watcher(None, None))

    def admit(address, gpu):
        return sweep.admit(address, 8, json.dumps({"code": work.identity_of_code(), "gpu": gpu}))

    assert [admit("a", "first"), admit("b", "second")] == [1, 1]
    with pytest.raises(gs.ClusterError, match="same GPU as a"):
        admit("c", "first")
    sweep.left("a")
    assert admit("a, restarted", "first") == 1


@pytest.mark.parametrize("has_checksum", [True, False])
@pytest.mark.parametrize("edit", [{"objective": 5, "lower_bound": 1}, {"status": "optimal"}, {"versions": None}])
def test_an_edited_result_is_left_out_of_the_report_and_run_again(client, tmp_path, edit, has_checksum):
    path = tmp_path / gs.sweep(PLAN, tmp_path, client).rows[0]["file"]
    content = json.loads(path.read_text()) | edit
    path.write_text(json.dumps({key: value for key, value in content.items() if has_checksum or key != "checksum"}))
    records = read_records(tmp_path)
    assert (len(records.finished), len(records.unsound)) == (3, 1)
    with pytest.warns(UserWarning, match="set aside"):
        assert gs.sweep(PLAN, tmp_path, client).new == 1


def test_a_run_beyond_its_workers_memory_says_so(client, tmp_path):
    client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", 1 << 30))
    try:
        with pytest.warns(UserWarning, match="GB of memory"):
            assert (
                gs.sweep(
                    PLAN | {"seeds": [1], "algorithms": [{"name": "ga", "population": 2_000_000}]}, tmp_path, client
                ).failed
                == 2
            )
    finally:
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", None))


def test_a_sweep_on_the_simulated_gpu(tmp_path):
    (tmp_path / "plan.toml").write_text('instances = [{generate = "twet", jobs = 5}]\n[[algorithms]]\nname = "neh-u"')
    code = """
import sys, distributed, gpu_sched as gs
with distributed.Client(processes=False, n_workers=1, dashboard_address=None, host="tcp://127.0.0.1") as client:
    gs.sweep(*sys.argv[1:], client, backend="cuda")
"""
    on_the_simulator(code, tmp_path / "plan.toml", tmp_path / "out")
    assert [json.loads(text)["backend"] for text in stored(tmp_path / "out").values()] == ["cuda"]


def outcome(instance, setup, objective, best_known=100):
    row = {
        "instance": instance,
        "setup": setup,
        "size": "s",
        "objective": objective,
        "best_known": best_known,
        "seconds": 2,
    }
    return Outcome(row, np.array([[0.5, 2 * objective], [1, objective]]), "{}")


def test_the_statistics_of_a_small_case_by_hand():
    runs = [("x", "a", 100), ("x", "a", 104), ("x", "b", 110), ("y", "a", 60, None), ("y", "b", 50, None)]
    analysis = Analysis([outcome(*run) for run in [*runs, ("z", "a", 0, None), ("z", "b", 7, None)]])
    a, b = analysis.summaries()
    assert (a.instances, a.runs, a.best_gap, a.mean_gap, a.spread) == (3, 4, 10, 11, pytest.approx(8**0.5))
    assert (b.best_gap, b.spread) == (5, None)
    assert analysis.profile()["a"].tolist() == [0, 0, 20]
    assert analysis.convergence("b")[1][[0, -1]].tolist() == pytest.approx([110, 5])


@pytest.mark.quick
def test_the_paired_test_is_wilcoxons_with_holms_correction():
    values = {"a": np.arange(100, 108), "b": np.arange(100, 108) + np.arange(1, 9), "c": np.arange(100, 108)}
    pairs = Analysis([outcome(i, setup, int(row[i])) for setup, row in values.items() for i in range(8)]).comparisons()
    assert [pair[:5] for pair in pairs] == [("a", "b", 8, 0, 0), ("a", "c", 0, 8, 0), ("b", "c", 0, 0, 8)]
    assert [pair.p_value for pair in pairs] == pytest.approx(
        [3 * wilcoxon(values["a"], values["b"]).pvalue, 1, 3 / 128]
    )
