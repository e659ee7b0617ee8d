"""What real clusters do to a run: broken connections, late workers, file systems without locks, and time limits."""

import errno
import fcntl
import json
import os
import signal
import subprocess
import sys
import threading
import time
import types
from importlib.machinery import ModuleSpec
from pathlib import Path

import distributed
import psutil
import pytest

import gpu_sched as gs
from gpu_sched_cluster import crew, lease, remote
from gpu_sched_cluster.connect import local_client
from gpu_sched_cluster.locks import take_lock
from tests.marks import slow
from tests.processes import ROOT

pytestmark = pytest.mark.xdist_group("hardening")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
PLAN = {"instances": ["ta01"], "seeds": [1, 2, 3, 4], "time_limit": 0.4, "algorithms": [{"name": "tabu"}]}


@pytest.mark.quick
def test_a_sweep_outlives_broken_calls_and_a_broken_stream(tmp_path, monkeypatch):
    with local_client(1, 1) as client:
        real, calls = client.sync, []

        def flaky(function, *arguments, **options):
            calls.append(function)
            if len(calls) == 40:
                client.loop.add_callback(client.scheduler_comm.comm.abort)
            if len(calls) % 9 < 3:
                raise BrokenPipeError
            return real(function, *arguments, **options)

        with monkeypatch.context() as patched:
            patched.setattr(client, "sync", flaky)
            result = gs.sweep(PLAN, tmp_path, client, backend="cpu")
    assert len(calls) > 40
    assert (result.finished, result.failed) == (4, 0)


def test_a_scheduler_that_stays_away_is_given_up(monkeypatch):
    def broken():
        raise BrokenPipeError

    monkeypatch.setattr(remote, "_SECONDS_AWAY", 0.3)
    with pytest.raises(gs.ClusterError, match="lost"):
        remote.ask(types.SimpleNamespace(status="running"), broken)


@pytest.fixture
def dask_cuda(monkeypatch):
    """A stand-in with dask-cuda's defaults: a worker per card, with one thread."""

    def cluster(CUDA_VISIBLE_DEVICES, threads_per_worker=1, **options):
        count = len(CUDA_VISIBLE_DEVICES.split(","))
        return distributed.LocalCluster(n_workers=count, threads_per_worker=threads_per_worker, **options)

    module = types.SimpleNamespace(LocalCUDACluster=cluster, __spec__=ModuleSpec("dask_cuda", None))
    monkeypatch.setitem(sys.modules, "dask_cuda", module)


@pytest.mark.quick
@pytest.mark.parametrize("gpus", [(), ("0",)])
def test_local_workers_get_their_threads_and_listen_on_loopback_only(gpus, dask_cuda):
    def listening():
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        return {each.laddr for process in family for each in process.net_connections() if each.status == "LISTEN"}

    before = listening()
    with local_client(1, 3, gpus) as client:
        assert list(client.nthreads().values()) == [3]
        opened = listening() - before
    assert len(opened) >= 4  # the scheduler and the worker, each with its status port
    assert {address.ip for address in opened} == {"127.0.0.1"}


@slow
def test_islands_wait_for_workers_that_come_one_by_one(monkeypatch):
    monkeypatch.setattr(crew, "_QUIET_SECONDS", 8)
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster.scheduler_address) as client,
    ):
        late = threading.Timer(2, cluster.scale, [2])
        late.start()
        result = gs.solve(gs.load("ta01"), "ga", iterations=2, population=10, client=client, backend="cpu")
        late.join()
    assert result.parameters["islands"] == 2
    assert "2 workers were there after" in " ".join(result.notes)


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.05)
    monkeypatch.setattr(lease, "SECONDS_UNTIL_STALE", 1)


@pytest.mark.quick
def test_without_flock_a_live_lock_refuses_and_a_dead_one_gives_way(tmp_path, no_flock):
    first = take_lock(tmp_path / ".lock")
    assert take_lock(tmp_path / ".lock") is None
    first.release()
    (tmp_path / ".lock.lease").write_text("another-node 4711 token 7")
    assert gs.sweep(PLAN | {"seeds": [1]}, tmp_path, workers=1, backend="cpu").finished == 1
    assert not (tmp_path / ".lock.lease").exists()


def test_the_batch_script_requeues_itself_and_goes_on(tmp_path):
    """This stands in for sbatch: it signals the script near its time limit, and starts it again if it asks."""
    (tmp_path / "scontrol").write_text('#!/bin/sh\necho "$@" > requeued\n')
    (tmp_path / "scontrol").chmod(0o700)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["bash", ROOT / "cluster/examples/requeue.sbatch", "ta21", "--algorithm", "tabu", "--time", "3"]
    command += ["--backend", "cpu", "--checkpoint-every", "0.1", "--out", "result.json"]
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "SLURM_JOB_ID": "7"}}
    job = subprocess.Popen(command, **options)
    while not (tmp_path / "gpu-sched-7.checkpoint").exists():
        assert job.poll() is None
        time.sleep(0.02)
    job.send_signal(signal.SIGUSR1)
    assert job.wait() == 0
    assert (tmp_path / "requeued").read_text() == "requeue 7\n"
    (tmp_path / "requeued").unlink()
    subprocess.run(command, check=True, **options)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["stopped_by"], (tmp_path / "requeued").exists()) == ("time", False)
    assert "went on from a checkpoint" in result["notes"][-1]
