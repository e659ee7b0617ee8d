import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched_cluster.connect import local_client
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests.marks import slow

pytestmark = pytest.mark.xdist_group("jobshop")
RUNS = {
    "ga": {"iterations": 30, "population": 40, "rounds": 6},
    "memetic": {"iterations": 6000, "walks": 2, "population": 4, "length": 50, "rounds": 6},
}


@pytest.fixture(scope="module")
def client():
    with local_client(workers=2, threads=1) as client:
        yield client


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    """So that these short runs can be stopped, and their workers killed, on the way."""
    monkeypatch.setattr("gpu_sched._runs.islands._FIRST_TURN_SECONDS", 0)


def solve(algorithm, **options):
    return gs.solve(gs.load("ta21"), algorithm, **{"backend": "cpu", "islands": 3, **RUNS[algorithm], **options})


@pytest.mark.parametrize("algorithm", RUNS)
def test_the_result_depends_on_the_migrants_and_not_on_where_islands_run(algorithm, client):
    here, there = solve(algorithm), solve(algorithm, client=client)
    assert (there.schedule, there.iterations, there.evaluations) == (
        here.schedule,
        RUNS[algorithm]["iterations"],
        here.evaluations,
    )
    assert solve(algorithm, migrants=0).schedule != here.schedule


def test_a_checkpoint_moves_between_a_cluster_and_one_process(client, tmp_path):
    for place, stop in ((client, 10), (None, 15), (client, 20)):
        part = solve(
            "ga",
            client=place,
            checkpoint=tmp_path / "run",
            callback=lambda progress, stop=stop: progress.iterations >= stop,
        )
        assert part.stopped_by == "callback"
    assert solve("ga", client=client, checkpoint=tmp_path / "run").schedule == solve("ga").schedule


def test_by_default_each_worker_has_one_and_other_algorithms_are_refused(client):
    result = gs.solve(gs.load("ta21"), time_limit=0.5, backend="cpu", client=client)
    assert (result.algorithm, result.parameters["islands"], result.stopped_by) == ("memetic", 2, "time")
    with pytest.raises(gs.InputError, match="name the algorithm ga"):
        gs.solve(gs.load("ta21", "nowait"), client=client)


@pytest.mark.parametrize("limits", [{}, {"iterations": None, "time_limit": 4}], ids=["iterations", "time"])
def test_a_lost_worker_costs_only_time(client, limits, monkeypatch):
    monkeypatch.setattr("gpu_sched._runs.progress.REPORT_SECONDS", 0)
    client.wait_for_workers(2, timeout=120)
    victims = list(client.run(os.getpid).values())[:1]

    def kill(progress):
        if progress.iterations >= 10 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = solve("ga", client=client, callback=kill, **limits)
    assert not victims
    assert result.stopped_by == "time" if limits else result.schedule == solve("ga").schedule


def test_the_command_starts_local_workers(cli):
    done = cli("solve", "ta21", "--algorithm", "ga", "--iterations", "3", "--workers", "2", "--backend", "cpu")
    assert "2 islands" in done.stdout


@pytest.mark.parametrize("algorithm", RUNS)
def test_one_island_on_a_cluster_is_the_plain_run_and_shares_its_checkpoints(algorithm, client, tmp_path, monkeypatch):
    monkeypatch.setattr("gpu_sched._runs.progress.REPORT_SECONDS", 0)
    options, total = {"islands": 1, "checkpoint": tmp_path / "run"}, RUNS[algorithm]["iterations"]
    for number, place in enumerate([client, None, client], 1):
        part = solve(
            algorithm, **options, client=place, callback=lambda now, n=number: now.iterations >= n * total // 6
        )
        assert part.iterations < total
    rest, whole = solve(algorithm, **options), solve(algorithm, islands=1)
    assert (rest.schedule, rest.evaluations) == (whole.schedule, whole.evaluations)


@pytest.mark.parametrize("algorithm", RUNS)
def test_the_length_of_the_turns_does_not_matter(algorithm, monkeypatch):
    short = solve(algorithm, seed=4)
    monkeypatch.setattr("gpu_sched._runs.islands._FIRST_TURN_SECONDS", 100)
    usual = solve(algorithm, seed=4)
    assert (short.schedule, short.evaluations) == (usual.schedule, usual.evaluations)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_islands_that_are_stopped_in_their_first_round_keep_their_work(on_cluster, client, tmp_path):
    options = {"iterations": None, "time_limit": 3600, "rounds": 2, "checkpoint": tmp_path / "run"}
    options["client"] = client if on_cluster else None
    stopped = solve("ga", **options, callback=lambda now: now.iterations > 0)
    assert (stopped.notes, stopped.objective < 4000, stopped.seconds < 600) == ([], True, True)
    assert "exactly" in solve("ga", **options, callback=lambda now: now.iterations > stopped.iterations).notes[0]


def test_more_islands_than_iterations_keep_to_the_budget():
    assert solve("memetic", islands=7, iterations=3).iterations == 3


def test_no_island_is_begun_after_the_time_limit():
    assert solve("ga", islands=500, iterations=None, time_limit=0).evaluations == RUNS["ga"]["population"]


def test_islands_that_fit_only_one_by_one_are_refused(monkeypatch):
    monkeypatch.setattr(CpuBackend, "free_bytes", lambda self: 200_000_000)
    assert solve("ga", islands=1, population=20_000, iterations=1).iterations == 1
    with pytest.raises(gs.InputError, match="for 50 islands"):
        solve("ga", islands=50, population=20_000, iterations=1)


def test_an_adaptive_cluster_grows_from_no_workers_and_keeps_no_islands():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://", "processes": False}
    with LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=1000)
        assert solve("ga", client=client).schedule == solve("ga").schedule
        while any(client.run(lambda dask_worker: len(dask_worker.state.actors)).values()):
            time.sleep(0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
@slow
def test_sigterm_to_every_process_of_the_job_saves_the_islands(tmp_path):
    command = [sys.executable, "-m", "gpu_sched", "solve", "ta21", "--algorithm", "ga", "--time", "600"]
    command += ["--workers", "2", "--backend", "cpu", "--checkpoint", "run"]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **output) as job:
        next(line for line in job.stdout if "iterations: makespan" in line)
        os.killpg(job.pid, signal.SIGTERM)
        assert "SIGTERM" in job.communicate()[0]
    with np.load(tmp_path / "run") as arrays:
        assert {"island.0.counts", "island.1.counts"} <= set(arrays)
