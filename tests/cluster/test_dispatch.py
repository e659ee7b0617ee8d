import runpy
from pathlib import Path

import psutil
import pytest

from gpu_sched_cluster.connect import local_client
from gpu_sched_cluster.dispatch import ATTEMPTS, Call, Dispatcher

pytestmark = pytest.mark.xdist_group("cluster")


class Recording:
    def __init__(self):
        self.answers, self.errors, self.calls = {}, {}, []

    def preparation(self):
        return Call("tests.cluster.faults:prepare", "")

    def admit(self, address, threads, answer):
        return threads

    def call(self, task, address):
        self.calls.append(task)
        return Call("tests.cluster.faults:act", task)

    def finished(self, task, answer):
        self.answers[task] = answer

    def failed(self, task, error):
        self.errors[task] = error

    def left(self, address): ...
    def tick(self, slots): ...
    def warn(self, message): ...


def test_tasks_that_raise_or_kill_their_worker_fail_alone_after_a_few_tries():
    work = Recording()
    with local_client(workers=1, threads=2) as client:
        Dispatcher(client, work, ["a", "kill", "b", "raise", "c", "d"]).run()
        mixed, tiny = Recording(), [str(number) for number in range(60)]  # these travel in batches
        Dispatcher(client, mixed, [*tiny[:20], "slow", *tiny[20:40], "raise", *tiny[40:]]).run()
    assert (set(mixed.answers), set(mixed.errors)) == ({*tiny, "slow"}, {"raise"})
    assert work.answers == {task: task.upper() for task in "abcd"}
    assert "was lost" in work.errors["kill"]
    assert work.errors["raise"] == "ValueError: no good"
    assert work.calls.count("kill") == work.calls.count("raise") == ATTEMPTS


def test_a_local_cluster_listens_on_loopback_only_and_gives_each_worker_its_gpu():
    def visible():
        import os

        return os.environ["CUDA_VISIBLE_DEVICES"]

    with local_client(workers=0, threads=1, gpus=["3", "5"]) as client:
        assert sorted(client.run(visible).values()) == ["3", "5"]
        processes = [psutil.Process(), *psutil.Process().children()]
        sockets = [each for process in processes if process.status() != "zombie" for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_the_slurm_example_asks_for_one_gpu_per_worker():
    example = runpy.run_path(str(Path(__file__).parents[2] / "cluster" / "examples" / "slurm.py"))
    with example["gpu_cluster"](scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}) as cluster:
        script = cluster.job_script()
    for expected in (
        "#SBATCH -p gpu",
        "#SBATCH --gres=gpu:1",
        "#SBATCH -t 12:00:00",
        "dask_worker tcp://127.0.0.1",
        "--nthreads 1",
    ):
        assert expected in script
    assert "--nworkers" not in script
