"""Users' text stays text, and their files are never left half-written."""

import csv
import io
import json
import os
import pickle

import matplotlib
import openpyxl
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched_instances.formats.write import written
from gpu_sched_instances.types.registry import from_dict
from tests import samples

NAMES = ["=1+1", "<b>", "[red]", "$x$", r"$\bad{"]


def named(problem):
    return from_dict(samples.ordinary(problem, 5).to_dict() | {"job_names": NAMES}, "[red]$y$\x1b[2J")


@pytest.mark.parametrize("problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS])
def test_names_stay_text_in_schedules_tables_and_charts(problem, tmp_path):
    result = gs.solve(named(problem), iterations=3, backend="cpu")
    assert result.schedule["job_names"] == NAMES
    result.save(tmp_path / "schedule.csv")
    jobs = {row["job"] for row in csv.DictReader((tmp_path / "schedule.csv").read_text().splitlines())}
    assert jobs == {"'=1+1", *NAMES[1:]}
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        result.plot(tmp_path / "chart.svg")
    chart = (tmp_path / "chart.svg").read_text()
    assert "[red]$y$" in chart
    assert ">$x$<" in chart
    assert "&lt;b&gt;" in chart


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_edge_case_can_be_drawn_and_saved(problem, tmp_path):
    for instance in samples.EDGE_CASES[problem].values():
        result = gs.solve(instance, time_limit=0, backend="cpu")
        result.save(tmp_path / "schedule.csv")
        assert len((tmp_path / "schedule.csv").read_text().splitlines()) > instance.job_count
        assert result.plot().axes[0].collections


def test_no_name_becomes_a_formula_in_xlsx():
    page = openpyxl.load_workbook(io.BytesIO(written(named("twet"), "xlsx"))).active
    assert (page["A2"].value, page["A2"].data_type) == ("=1+1", "s")


@pytest.mark.xdist_group("jobshop")
def test_no_name_drives_the_terminal(cli, tmp_path):
    instance = named("jobshop")
    (tmp_path / "shop.json").write_text(json.dumps(instance.to_dict() | {"name": instance.name}))
    assert (
        r"[red]$y$\x1b[2J (job shop, 5\xd74)"
        in cli("solve", "shop.json", "--iterations", 1, PYTHONIOENCODING="ascii").stdout
    )
    assert "overwritten" in cli("solve", "shop.json", "--out", "shop.json", status=2).stderr


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    result = gs.solve(gs.JobShop([[(0, 1)]]), time_limit=0, backend="cpu")
    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gs.InputError, match=r"r\.json: cannot be written: No space"):
        result.save(tmp_path / "r.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.json", "old")]


def test_a_result_file_may_be_saved_again_by_an_editor(tmp_path):
    instance = gs.JobShop([[(0, 1.5)]])
    text = json.dumps(gs.solve(instance, time_limit=0, backend="cpu").to_dict(), indent=1).replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "r.json").write_bytes(text.encode(encoding))
        assert gs.verify(instance, tmp_path / "r.json") == 1.5


def test_reprs_and_pickles_name_only_the_public_package():
    assert {value.__module__ for value in map(vars(gs).get, gs.__all__) if callable(value)} == {"gpu_sched"}
    result = gs.solve(gs.load("ta01"), iterations=1, backend="cpu")
    pickled = pickle.dumps(result)
    assert pickle.loads(pickled) == result
    assert b"gpu_sched." not in pickled
    assert b"gpu_sched_" not in pickled


@pytest.mark.quick
def test_a_chart_can_be_shown(monkeypatch):
    from matplotlib import pyplot

    shown = []
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure = gs.solve(gs.load("ta01"), "tabu", iterations=1).plot()
    figure.show()
    pyplot.close("all")
    assert shown == [figure]
