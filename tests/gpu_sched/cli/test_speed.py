"""The table of `doctor --speed`."""

import pytest

import gpu_sched as gs
from gpu_sched._cli import speed
from gpu_sched._problems.registry import PROBLEMS


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_measured_search_ends_at_once_at_its_bound(problem):
    instance = gs.generate(problem, **PROBLEMS[problem].sample)
    assert gs.solve(instance, iterations=20, backend="cpu").stopped_by == "iterations"


def test_a_second_backend_stands_beside_the_core_with_their_ratio(monkeypatch, capsys):
    monkeypatch.setattr(speed, "PROBLEMS", {"twet": PROBLEMS["twet"]})
    monkeypatch.setattr(speed, "_SEARCH_SECONDS", 0.05)
    speed.print_speeds(["cpu", "cpu"])
    header, rows, *searches = capsys.readouterr().out.strip().splitlines()
    assert header.endswith("GPU / core")
    core, other, ratio = (float(cell.replace(",", "")) for cell in rows.split()[-3:])
    assert ratio == pytest.approx(other / core, abs=0.06)
    assert [line.split()[3:5] for line in searches] == [["dynasearch", "iterations"], ["dynasearch", "evaluations"]]
