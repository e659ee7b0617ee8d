import itertools
import os
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client, LocalCluster
from distributed.core import Status

from gpu_sched_cluster.connect import local_client
from gpu_sched_cluster.dispatch import Dispatcher
from gpu_sched_cluster.work import Call
from tests.marks import slow

pytestmark = pytest.mark.xdist_group("cluster")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


class Recording:
    def __init__(self, on_answer=lambda: None):
        self.answers, self.spans, self.errors, self.checkpoints, self.warnings = {}, [], {}, {}, []
        self._on_answer, self.slots = on_answer, 0

    def preparation(self):
        return Call("tests.cluster.faults:prepare", "")

    def admit(self, address, threads, answer):
        return threads

    def call(self, task):
        return Call("tests.cluster.faults:act", (task, self.checkpoints.get(task, b"")))

    def saved(self, task, checkpoint):
        self.checkpoints[task] = checkpoint

    def finished(self, task, answer):
        assert task not in self.answers
        self.answers[task] = answer[0]
        self.spans.append(answer[1:])
        self._on_answer()

    def failed(self, task, error):
        self.errors[task] = error

    def tick(self, slots):
        self.slots = max(self.slots, slots)

    def warn(self, message):
        self.warnings.append(message)

    def left(self, address): ...


def dispatched(client, tasks, on_answer=lambda: None):
    Dispatcher(client, work := Recording(on_answer), tasks).run()
    return work


@slow
def test_tasks_that_raise_or_kill_their_worker_fail_alone_and_checkpoints_forgive_deaths():
    tiny = [str(number) for number in range(200)]  # these travel in batches
    with local_client(workers=1, threads=2) as client:
        work = dispatched(client, ["a", "kill", "b", "raise", "c", "d"])
        mixed = dispatched(client, [*tiny[:90], "slow", *tiny[90:140], "raise", *tiny[140:]])
        climbed = dispatched(client, ["climb"])
    assert (set(mixed.answers), set(mixed.errors)) == ({*tiny, "slow"}, {"raise"})
    assert work.answers == {task: task.upper() for task in "abcd"}
    assert "was lost" in work.errors["kill"]
    assert work.errors["raise"] == "ValueError: no good"
    assert (climbed.answers, climbed.checkpoints) == ({"climb": "CLIMB"}, {"climb": b"++++"})


@slow
def test_sick_paused_and_retired_workers_fail_no_task_and_two_drivers_take_turns():
    def pause(dask_worker):
        dask_worker.status = Status.paused

    tasks = list("abcdefghijkl")
    with local_client(workers=3, threads=2) as client:
        first, second, _ = sorted(client.nthreads())
        client.run(lambda: os.environ.update(SICK="1"), workers=[first])
        work = dispatched(client, tasks)
        assert (sorted(work.answers), work.errors) == (tasks, {})
        assert f"{first} gets no more runs" in work.warnings[0]

        client.run(lambda: os.environ.pop("SICK"), workers=[first])
        troubles = [
            lambda: client.retire_workers([first], close_workers=True),
            lambda: client.run(pause, workers=[second]),
        ]
        work = dispatched(client, tasks, lambda: troubles and troubles.pop()())
        assert (sorted(work.answers), work.errors, troubles) == (tasks, {}, [])

        with Client(client.scheduler.address, set_as_default=False) as other, ThreadPoolExecutor() as pool:
            both = list(pool.map(dispatched, (client, other), [["whole 1", "whole 2"]] * 2))
    spans = sorted(span for work in both for span in work.spans)
    assert len(spans) == 4
    assert all(one[1] <= other[0] for one, other in itertools.pairwise(spans))


def test_an_adaptive_cluster_grows_from_nothing():
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, protocol="tcp://", **LOOPBACK) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="1s")
        with Client(cluster, set_as_default=False) as client:
            work = dispatched(client, list("abcdefghijkl"))
    assert (len(work.answers), work.slots) == (12, 2)


def test_a_local_cluster_uses_tls_where_dasks_settings_require_it():
    with dask.config.set({"distributed.comm.require-encryption": True}), local_client(1, 1) as client:
        assert client.scheduler.address.startswith("tls://")
        assert dispatched(client, ["1"]).answers == {"1": "1"}


def test_a_local_cluster_listens_on_loopback_only_and_gives_each_worker_its_gpu():
    def visible():
        import os

        return os.environ["CUDA_VISIBLE_DEVICES"]

    with local_client(workers=0, threads=1, gpus=["3", "5"]) as client:
        assert sorted(client.run(visible).values()) == ["3", "5"]
        processes = [psutil.Process(), *psutil.Process().children()]
        sockets = [each for process in processes if process.status() != "zombie" for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_the_slurm_example_asks_for_one_gpu_per_worker(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[2] / "cluster" / "examples" / "slurm.py"))
    with example["gpu_cluster"](tmp_path, host="127.0.0.1") as cluster:
        script = cluster.job_script()
    for expected in (
        "#SBATCH -p gpu",
        "#SBATCH --gres=gpu:1",
        "#SBATCH -t 12:00:00",
        "dask_worker tls://127.0.0.1",
        "--lifetime 705m",
        "--nthreads 1",
    ):
        assert expected in script
    assert "--nworkers" not in script
