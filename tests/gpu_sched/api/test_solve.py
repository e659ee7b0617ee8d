import json
import os
import signal

import pytest

import gpu_sched as gs
from gpu_sched._problems.shops.problem import FixedShopProblem

pytestmark = pytest.mark.xdist_group("jobshop")
TA21 = gs.load("ta21")


def test_the_result_file_has_every_field_and_verifies(tmp_path):
    result = gs.solve(TA21, iterations=3000, seed=3, backend="cpu")
    result.save(tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_text())
    assert stored == result.to_dict()
    assert (stored["format"], stored["instance"], stored["backend"], stored["seed"]) == (1, "ta21", "cpu", 3)
    values = [point["objective"] for point in stored["history"]]
    assert values == sorted(set(values), reverse=True)
    assert values[-1] == gs.verify(TA21, tmp_path / "result.json") == result.objective


def test_seeds_differ():
    assert len({str(gs.solve(TA21, iterations=10, seed=seed, backend="cpu").schedule) for seed in range(3)}) == 3


def test_each_way_to_stop_is_named():
    def interrupt(progress):
        if progress.iterations:
            os.kill(os.getpid(), signal.SIGINT)

    for reason, options in {
        "time": {"time_limit": 0.05},
        "iterations": {"iterations": 5},
        "target": {"target": 1800},
        "callback": {"callback": lambda progress: progress.iterations > 0},
        "interrupt": {"callback": interrupt},
        "finished": {"algorithm": "insertion"},
    }.items():
        result = gs.solve(TA21, backend="cpu", **options)
        assert (result.stopped_by, gs.verify(TA21, result)) == (reason, result.objective)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_search_stopped_before_its_first_schedule_says_so():
    result = gs.solve(gs.generate("jobshop", jobs=200, machines=50), "insertion", time_limit=0, backend="cpu")
    assert "fallback" in result.notes[0]


def test_a_wrong_schedule_is_never_returned(monkeypatch):
    right = FixedShopProblem.to_schedule
    monkeypatch.setattr(FixedShopProblem, "to_schedule", lambda self, starts: right(self, starts + 1))
    with pytest.raises(RuntimeError, match="failed its check"):
        gs.solve(TA21, iterations=5, backend="cpu")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "taboo"}, "did you mean 'tabu'"),
        ({"algorithm": "tabu", "walk": 2}, "did you mean 'walks'"),
        ({"walks": 0}, "at least 1"),
        ({"walks": 1.5}, "whole number"),
        ({"time_limit": float("nan")}, "must be a number"),
        ({"iterations": 0}, "at least 1"),
        ({"threads": 0}, "at least 1"),
        ({"backend": "gpu"}, "unknown backend"),
        ({"start": {"starts": [[0] * 20] * 20}}, "no feasible schedule"),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve(TA21, **options)
