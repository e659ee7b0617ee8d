"""The habits of a notebook."""

import copy
import csv
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched_kernels.backends.cpu import usable_cores
from tests import samples

every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS]
)
FRAME = pd.DataFrame(
    {"Job": list("AABB"), "Step": [20, 10, 10, 20], "Machine": ["mill", "saw", "mill", "saw"], "Duration": [2, 3, 4, 1]}
)
SMALL = gs.JobShop([[(1, 3), (0, 2)], [(0, 4), (1, 1)]])


def solved(instance):
    return gs.solve(instance, iterations=5, backend="cpu")


@pytest.mark.quick
def test_frames_go_in_and_come_out_with_the_users_steps():
    instance = gs.load(FRAME)
    frame = solved(instance).to_frame()
    assert instance.fingerprint == gs.load(FRAME.set_index(["Job", "Step"])).fingerprint == SMALL.fingerprint
    assert frame[["job", "operation"]].values.tolist() == [["A", 10], ["A", 20], ["B", 10], ["B", 20]]
    assert gs.verify(instance, frame.sort_values("machine")) == frame["end"].max() == 6
    with pytest.raises(gs.InputError, match="the data frame: row 2, column 4: the duration is missing"):
        gs.load(FRAME.assign(Duration=[1, 2, np.nan, 4]))


def test_numpy_and_pandas_values_are_taken():
    assert gs.JobShop([[(0, 8.3 - 8.0), (1, np.float32(2.3))]]) == gs.JobShop([[(0, 0.3), (1, 2.3)]])
    times = pd.Series([0.1, 2.3], index=[7, 3], dtype=np.float32)
    assert gs.EarlinessTardiness(times, due=times) == gs.EarlinessTardiness([0.1, 2.3], due=[0.1, 2.3])
    assert gs.verify(SMALL, {"starts": np.array([[0, 4], [0, 4]])}) == 6
    assert gs.solve(gs.load("ta01"), backend="cpu", callback=lambda _: np.True_).stopped_by == "callback"
    with pytest.raises(gs.InputError, match="decimal places"):
        gs.JobShop([[(0, 1 / 3)]])


@every_problem
def test_results_come_back_from_every_kind_of_file(problem, tmp_path):
    for instance in [
        samples.ordinary(problem, 5),
        *samples.EDGE_CASES[problem].values(),
        *(samples.awkward(problem, seed) for seed in range(6)),
    ]:
        result = solved(instance)
        for name in ("r.json", "r.csv", "r.xlsx"):
            result.save(tmp_path / name)
            assert gs.verify(instance, tmp_path / name) == pytest.approx(result.objective, rel=1e-9, abs=1e-9)
        assert gs.load_result(tmp_path / "r.json", instance) == result
        from_workbook = gs.load_result(tmp_path / "r.xlsx", instance)
        assert dataclasses.replace(from_workbook, schedule=result.schedule, history=result.history) == result
        assert (
            gs.solve(instance, time_limit=0, start=tmp_path / "r.csv").objective <= result.objective * (1 + 1e-9) + 1e-9
        )


def test_an_edited_table_and_a_wrong_name_are_refused(tmp_path):
    result = solved(SMALL)
    with pytest.raises(gs.InputError, match=r"must end in \.json"):
        result.save(tmp_path / "r.xls")
    for change, cause in (
        ({"end": 99}, "the end is 99"),
        ({"machine": "1"}, "the machine is"),
        ({"start": 0}, "before it is ready"),
    ):
        with pytest.raises(gs.ScheduleError, match=cause):
            gs.verify(SMALL, result.to_frame().assign(**change))
    result.save(tmp_path / "r.csv")
    with pytest.raises(gs.InputError, match="not a whole result"):
        gs.load_result(tmp_path / "r.csv", SMALL)


def test_a_table_that_counts_steps_from_0_still_fits(tmp_path):
    assert gs.verify(gs.load(FRAME), solved(gs.load(FRAME)).to_frame().assign(operation=[0, 1, 0, 1])) == 6


def test_escape_bytes_in_names_are_spelled_out_in_tables(tmp_path):
    solved(gs.JobShop([[(0, 1)]], job_names=["\x1b[2Ja"])).save(tmp_path / "r.csv")
    assert next(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))["job"] == r"\x1b[2Ja"


@every_problem
def test_a_chart_shows_itself_or_goes_on_the_users_axes(problem):
    result, (left, right) = solved(samples.ordinary(problem, 4)), Figure(figsize=(9, 3)).subplots(1, 2)
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert result.plot(ax=left) is result.plot_convergence(ax=right) is left.figure
    assert left.has_data() and right.has_data()
    assert left.figure.get_figheight() == 3


@every_problem
def test_a_used_evaluator_can_be_copied(problem):
    evaluator = gs.Evaluator(samples.ordinary(problem, 5), "cpu", 2)
    rows = samples.random_rows(evaluator, 50)
    values = evaluator.population(rows).tolist()
    assert [
        twin.population(rows).tolist() for twin in (copy.deepcopy(evaluator), pickle.loads(pickle.dumps(evaluator)))
    ] == [values] * 2


def test_an_interrupted_run_says_so():
    assert "interrupted" in repr(dataclasses.replace(solved(SMALL), stopped_by="interrupt"))
    assert "interrupted" not in repr(solved(SMALL))


@pytest.mark.parametrize("name", ["NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK"])
def test_the_default_threads_follow_the_environment(name, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setenv(name, "3")
    assert usable_cores() == 3


def test_a_disabled_compiler_is_refused(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    with pytest.raises(gs.BackendError, match="NUMBA_DISABLE_JIT"):
        solved(SMALL)
