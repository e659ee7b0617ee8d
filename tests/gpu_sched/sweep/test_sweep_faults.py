"""What a sweep survives, with real processes on loopback."""

import contextlib
import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import gpu_sched as gs
from tests.marks import slow

pytestmark = [
    pytest.mark.xdist_group("faults"),
    pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals"),
]
RUNS = 6
DASK = Path(sys.executable).with_name("dask")


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Lab:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.write_plan(f"seeds = {list(range(RUNS))}\ntime_limit = 0.6")

    def write_plan(self, budget):
        (self.folder / "plan.toml").write_text(
            f'instances = ["ta21"]\nbackend = "cpu"\n{budget}\n[[algorithms]]\nname = "tabu"'
        )

    def start(self, *command, **options):
        log = self.folder / f"{len(self.processes)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                command, cwd=self.folder, stdout=file, stderr=file, start_new_session=True, **options
            )
        process.log = log
        self.processes.append(process)
        return process

    def sweep(self, *arguments, **options):
        return self.start(
            sys.executable, "-m", "gpu_sched", "sweep", "plan.toml", "--out", "out", *arguments, **options
        )

    def running_sweep(self, *arguments):
        process = self.sweep(*arguments or ("--workers", "2"))
        wait_for(lambda: self.saved() or process.poll() is not None)
        assert process.poll() is None, process.log.read_text()
        return process

    def cluster(self, **environment):
        listening = [
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
            "--no-dashboard",
            "--scheduler-file",
            "s.json",
        ]
        scheduler = self.start(DASK, "scheduler", "--port", "0", *listening, env=os.environ | environment)
        wait_for(lambda: (self.folder / "s.json").exists())
        worker = self.start(DASK, "worker", "--nthreads", "1", "--no-nanny", *listening, env=os.environ | environment)
        return scheduler, worker

    def saved(self):
        return {path.name: path.read_bytes() for path in self.folder.glob("out/runs/*.json")}

    def ends(self, process, status):
        assert process.wait(300) == status, process.log.read_text()
        assert "Traceback" not in process.log.read_text()
        return process.log.read_text()

    def is_complete(self, kept):
        assert kept.items() <= self.saved().items()
        results = [json.loads(text) for text in self.saved().values()]
        assert sorted(result["seed"] for result in results) == list(range(RUNS))
        assert all(gs.verify(gs.load("ta21"), result) and result["stopped_by"] == "time" for result in results)
        with (self.folder / "out" / "results.csv").open(encoding="utf-8-sig") as file:
            return len(list(csv.DictReader(file))) == RUNS

    def resumes(self):
        kept = self.saved()
        assert len(kept) < RUNS
        self.ends(self.sweep("--workers", "1"), 0)
        return self.is_complete(kept)


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    yield lab
    for process in lab.processes:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def workers_of(driver):
    return [child for child in psutil.Process(driver.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def test_a_killed_worker(lab):
    driver = lab.running_sweep()
    workers_of(driver)[0].kill()
    lab.ends(driver, 0)
    assert lab.is_complete({})


@slow
def test_a_long_run_goes_on_from_its_checkpoint_in_the_next_sweep(lab):
    lab.write_plan("time_limit = 3\ncheckpoint_every = 0.2")
    driver = lab.sweep("--workers", "1")
    wait_for(lambda: list(lab.folder.glob("out/checkpoints/*.checkpoint")))
    os.killpg(driver.pid, signal.SIGKILL)
    driver.wait()
    lab.ends(lab.sweep("--workers", "1"), 0)
    [result] = map(json.loads, lab.saved().values())
    assert "went on from a checkpoint, exactly" in result["notes"][0]
    assert not list(lab.folder.glob("out/checkpoints/*"))


@slow
def test_a_killed_driver_leaves_no_workers_and_no_lock(lab):
    driver = lab.running_sweep()
    workers = workers_of(driver)
    driver.kill()
    assert len(workers) == 2
    wait_for(lambda: not any(worker.is_running() and worker.status() != "zombie" for worker in workers), 60)
    assert lab.resumes()


@slow
def test_ctrl_c_with_a_report_during_the_sweep(lab):
    lab.write_plan(f"seeds = {list(range(1000))}\ntime_limit = 0.6")
    driver = lab.running_sweep()
    assert "| tabu | 1 |" in lab.ends(lab.start(sys.executable, "-m", "gpu_sched", "report", "out"), 0)
    os.killpg(driver.pid, signal.SIGINT)
    assert "the same command does the rest" in lab.ends(driver, 130)
    assert {json.loads(text)["stopped_by"] for text in lab.saved().values()} == {"time"}
    assert len((lab.folder / "out" / "results.csv").read_text().splitlines()) == 1 + len(lab.saved())


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="it limits the size of another process's files")
@slow
def test_a_full_disk(lab):
    driver = lab.running_sweep()
    psutil.Process(driver.pid).rlimit(psutil.RLIMIT_FSIZE, (2000, 2000))
    assert "a result cannot be written" in lab.ends(driver, 1)
    assert not list(lab.folder.glob("out/**/*.tmp"))
    assert lab.resumes()


@slow
def test_a_lost_scheduler(lab):
    scheduler, _ = lab.cluster()
    driver = lab.running_sweep("--scheduler", "s.json")
    scheduler.kill()
    assert "the scheduler was lost" in lab.ends(driver, 1)
    assert lab.resumes()


@slow
def test_a_joined_cluster_keeps_its_heartbeat_and_is_left_running_and_free(lab):
    """The scheduler drops a worker that is silent for less than one run."""
    scheduler, worker = lab.cluster(DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL="6s")
    lab.write_plan("time_limit = [0.1, 1000]")
    driver = lab.running_sweep("--scheduler", "s.json")
    time.sleep(8)
    driver.send_signal(signal.SIGINT)
    lab.ends(driver, 130)
    lab.write_plan("time_limit = 0.2")  # the worker's one thread must give up the long run for this
    address = json.loads((lab.folder / "s.json").read_text())["address"]
    assert "1 of 1 runs finished (1 new)" in lab.ends(lab.sweep("--scheduler", address), 0)
    assert (scheduler.poll(), worker.poll()) == (None, None)
    assert "failed to heartbeat" not in scheduler.log.read_text()


def test_a_scheduler_file_that_is_missing_is_named(lab):
    assert "s.json: cannot join" in lab.ends(lab.sweep("--scheduler", "s.json"), 2)
