"""A run that is stopped and goes on from its checkpoint ends as an undisturbed one."""

import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched._runs import checkpoints
from gpu_sched_kernels.backends.pacer import Pacer
from tests import samples

SMALL = {"walks": 2, "population": 3, "length": 25}
EXACT = [
    ("jobshop", "memetic", 400, SMALL),
    ("jobshop", "tabu", 100, {"walks": 2}),
    ("jobshop", "hybrid", 200, {}),
    ("jobshop", "ga", 20, {"population": 10, "islands": 3, "rounds": 5}),
    ("jobshop", "memetic", 900, SMALL | {"islands": 2, "rounds": 5}),
    ("nowait", "beam", 9, {"width": 5, "burst": 50}),
    ("multimachine", "memetic", 300, SMALL),
    ("flexible", "memetic", 300, SMALL),
    ("flexible", "ga", 20, {"population": 10}),
    ("flowshop", "greedy", 100, {"walks": 2}),
    ("flowshop", "hybrid", 60, {"walks": 2, "width": 3}),
    ("twet", "dynasearch", 100, {"walks": 2}),
    ("flowcost", "hybrid", 30, {"batch": 3}),
    ("flowcost", "ga", 20, {"population": 6}),
]
TABU = {"algorithm": "tabu", "iterations": 50, "backend": "cpu", "walks": 2}


@pytest.fixture(autouse=True)
def short_steps(monkeypatch):
    monkeypatch.setattr(Pacer, "take", lambda _, most: min(7, most))
    monkeypatch.setattr(Pacer, "learn", lambda _: None)
    monkeypatch.setattr("gpu_sched._runs.progress.REPORT_SECONDS", 0)


def stop_from(iterations):
    return lambda progress: progress.iterations >= iterations


@pytest.fixture
def stopped(tmp_path):
    """The checkpoint of a tabu run that is halfway."""
    gs.solve(gs.load("ta01"), **TABU, checkpoint=tmp_path / "run", callback=stop_from(25))
    return tmp_path / "run"


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=pytest.mark.xdist_group(case[0]), id="-".join(case[:2])) for case in EXACT]
)
def test_a_run_that_is_stopped_again_and_again_is_the_same(case, tmp_path, monkeypatch):
    problem, algorithm, iterations, given = case
    monkeypatch.setattr(PROBLEMS[problem], "lower_bound", lambda _: 0)
    instance, options = (
        samples.ordinary(problem, 10, seed=3),
        {"iterations": iterations, "backend": "cpu", "threads": 1, **given},
    )
    whole, reached, stops = gs.solve(instance, algorithm, **options), 0, 0
    while True:
        seen = []

        def watch(progress, seen=seen, stop=reached + iterations // 8):
            seen.append(progress.iterations)
            return progress.iterations >= stop

        part = gs.solve(instance, algorithm, **options, checkpoint=tmp_path / "run", callback=watch)
        assert all(count >= reached for count in seen)  # it has not begun again
        assert sum("exactly" in note for note in part.notes) == stops
        if part.stopped_by != "callback":
            break
        assert part.iterations > reached
        reached, stops = part.iterations, stops + 1
    assert stops > 2
    assert (part.schedule, part.iterations, part.evaluations, part.parameters) == (
        whole.schedule,
        whole.iterations,
        whole.evaluations,
        whole.parameters,
    )


def test_a_finished_run_gives_its_result_again_at_once(stopped):
    first, again = (gs.solve(gs.load("ta01"), **TABU, checkpoint=stopped) for _ in range(2))
    assert (again.schedule, again.iterations, again.stopped_by) == (first.schedule, 50, "iterations")


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=pytest.mark.xdist_group(case[0]), id="-".join(case[:2])) for case in EXACT]
)
def test_a_finished_run_takes_a_larger_budget_and_is_exact_or_says_that_it_is_not(case, tmp_path, monkeypatch):
    problem, algorithm, iterations, given = case
    monkeypatch.setattr(PROBLEMS[problem], "lower_bound", lambda _: 0)
    instance, options = samples.ordinary(problem, 10, seed=3), {"backend": "cpu", "threads": 1, **given}
    first = gs.solve(instance, algorithm, iterations=iterations // 3, checkpoint=tmp_path / "run", **options)
    longer = gs.solve(instance, algorithm, iterations=iterations, checkpoint=tmp_path / "run", **options)
    assert (longer.iterations, longer.history[: len(first.history)]) == (iterations, first.history)
    if algorithm in ("ga", "tabu", "dynasearch", "beam", "greedy") and "islands" not in given:
        straight = gs.solve(instance, algorithm, iterations=iterations, **options)
        assert (longer.schedule, longer.evaluations) == (straight.schedule, straight.evaluations)
        assert "exactly" in longer.notes[-1]
    else:
        assert "would have gone another way" in longer.notes[-1]


@pytest.mark.parametrize("algorithm", ["ga", "tabu"])
def test_a_run_that_met_its_time_limit_keeps_its_state(algorithm, tmp_path):
    for seconds in (0.2, 0.4):
        result = gs.solve(gs.load("ta21"), algorithm, seconds, backend="cpu", checkpoint=tmp_path / "run")
    assert (result.stopped_by, "exactly" in result.notes[0]) == ("time", True)


def test_a_callbacks_error_is_raised_after_the_run_is_saved(tmp_path):
    with pytest.raises(ZeroDivisionError):
        gs.solve(
            gs.load("ta01"), **TABU, checkpoint=tmp_path / "run", callback=lambda now: now.iterations > 20 and 1 / 0
        )
    seen = []
    gs.solve(gs.load("ta01"), **TABU, checkpoint=tmp_path / "run", callback=lambda now: seen.append(now.iterations))
    assert 20 < min(seen) < 50


def test_a_checkpoint_that_is_in_use_is_refused(tmp_path):
    refusals = []

    def start_another(progress):
        with pytest.raises(gs.InputError, match="another run is using") as refusal:
            gs.solve(gs.load("ta02"), **TABU, checkpoint=tmp_path / "run")
        refusals.append(refusal)

    gs.solve(gs.load("ta01"), **TABU, checkpoint=tmp_path / "run", callback=start_another)
    assert refusals


def test_the_draft_of_a_killed_run_is_removed_by_the_next(tmp_path):
    code = """
import os, gpu_sched as gs
os.fsync = lambda _: os._exit(0)
gs.solve(gs.load("ta01"), "tabu", iterations=50, walks=2, backend="cpu", checkpoint="run")
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert max(path.stat().st_size for path in tmp_path.glob(".*")) > 1000
    gs.solve(gs.load("ta01"), **TABU, checkpoint=tmp_path / "run")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_file_that_has_lost_an_array_is_refused(stopped):
    with zipfile.ZipFile(stopped) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(stopped, "w") as archive:
        for name in list(members)[1:]:
            archive.writestr(name, members[name])
    with pytest.raises(gs.InputError, match="damaged"):
        gs.solve(gs.load("ta01"), **TABU, checkpoint=stopped)


def test_the_clock_goes_on_and_a_papers_algorithm_restarts_from_its_best(tmp_path):
    options = {"algorithm": "psts", "time_limit": 1000, "checkpoint": tmp_path / "run", "backend": "cpu"}
    first = gs.solve(gs.load("ta01"), **options, callback=stop_from(30))
    second = gs.solve(gs.load("ta01"), **options, callback=stop_from(31))
    assert second.history[: len(first.history)] == first.history
    assert second.seconds > first.history[-1]["seconds"]
    assert "from its best schedule" in second.notes[0]


def test_other_code_goes_on_from_the_best_schedule(stopped, monkeypatch):
    best = gs.verify(gs.load("ta01"), stopped)
    monkeypatch.setattr(checkpoints, "code_digest", lambda: "later")
    result = gs.solve(gs.load("ta01"), **TABU, checkpoint=stopped)
    assert (result.iterations, result.objective <= best) == (50, True)
    assert "from its best schedule" in result.notes[0]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("ta02", {}, "another instance"),
        ("ta01", {"seed": 4}, "seed 0, not 4"),
        ("ta01", {"walks": 3}, "walks 2, not 3"),
        ("ta01", {"tenure": 50}, "tenure 5, not 50"),
        ("ta01", {"iterations": 49}, "iterations 50, not 49"),
        ("ta01", {"time_limit": 9}, "time_limit None, not 9"),
        ("ta01", {"algorithm": "memetic"}, "algorithm 'tabu'"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_left_alone(stopped, name, change, cause):
    before = stopped.read_bytes()
    with pytest.raises(gs.InputError, match=f"run: .*{cause}"):
        gs.solve(gs.load(name), **TABU | change, checkpoint=stopped)
    assert stopped.read_bytes() == before


def test_it_is_plain_arrays_and_any_damage_is_refused(stopped):
    with np.load(stopped, allow_pickle=False) as arrays:
        assert {arrays[name].dtype.kind for name in arrays} <= set("iufb")
    whole = stopped.read_bytes()
    middle = len(whole) // 2
    for content in (b"", b"notes", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        stopped.write_bytes(content)
        with pytest.raises(gs.InputError, match="damaged"):
            gs.solve(gs.load("ta01"), **TABU, checkpoint=stopped)
        assert stopped.read_bytes() == content


def test_a_full_disk_does_not_cost_the_run(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(UserWarning, match="No space"):
        assert gs.solve(gs.load("ta01"), **TABU, checkpoint=tmp_path / "run", checkpoint_every=0).iterations == 50
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
def test_sigterm_saves_the_run_and_then_ends_the_program(tmp_path):
    code = """
import gpu_sched as gs, pathlib
tell = lambda progress: progress.iterations and pathlib.Path("on").touch()
gs.solve(gs.load("ta21"), "tabu", 1000, backend="cpu", checkpoint="run", callback=tell)
print("went on")
"""
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stdout=subprocess.PIPE) as process:
        while not (tmp_path / "on").exists() and process.poll() is None:
            time.sleep(0.02)
        process.terminate()
        assert (process.communicate()[0], process.returncode) == (b"", -signal.SIGTERM)
    resumed = gs.solve(gs.load("ta21"), "tabu", 1000, backend="cpu", checkpoint=tmp_path / "run", callback=stop_from(1))
    assert "exactly" in resumed.notes[0]
