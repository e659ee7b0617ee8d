import itertools
import json

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched._search.genetic.pareto import ParetoSearch
from tests import samples
from tests.gpu_sched.api.test_ga import dominated
from tests.marks import slow

pytestmark = pytest.mark.xdist_group("flexible")
NAMES = ["makespan", "tardiness", "setup", "workload"]
SMALL = {"population": 40, "improve": 10, "backend": "cpu"}


@pytest.fixture(scope="module")
def plant():
    data = gs.generate("flexible", jobs=5, machines=3, operations=2, families=2, objective="tardiness").to_dict()
    del data["problem"]
    return gs.FlexibleJobShop(**data | {"release": [0.5, 0, 0, 1, 0]}, job_names=["=A1", "b;", "c", "d", "é"])


@pytest.fixture(scope="module")
def front(plant):
    return gs.pareto(plant, NAMES, iterations=8, **SMALL)


@pytest.mark.xdist_group("twet")
@pytest.mark.quick
def test_it_finds_the_whole_front_of_a_tiny_instance():
    instance, names = samples.ordinary("twet", 6), ["cost", "flowtime", "max-tardiness"]
    every = gs.Evaluator(instance, "cpu").population(list(itertools.permutations(range(6))), objectives=names)
    true = np.unique(every[~dominated(every)], axis=0)
    assert len(true) > 5
    assert np.array_equal(gs.pareto(instance, names, iterations=60, population=100, backend="cpu").values, true)


@pytest.mark.parametrize("problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS])
@slow
def test_awkward_instances_have_fronts(problem):
    for instance in [*samples.EDGE_CASES[problem].values(), *(samples.awkward(problem, seed) for seed in range(5))]:
        names = list(dict.fromkeys([PROBLEMS[problem](instance).objective_name, "flowtime", "makespan"]))
        front = gs.pareto(instance, names, iterations=2, population=12, improve=3, backend="cpu")
        assert [gs.verify(instance, schedule) for schedule in front.schedules] == front.values[:, 0].tolist()
        assert not dominated(front.values).any()


def test_local_search_pushes_the_ends_and_points_are_limited():
    shop, names = gs.generate("flexible", jobs=15, machines=6, operations=8), ["makespan", "flowtime"]
    plain, improved = (gs.pareto(shop, names, iterations=4, **SMALL | {"improve": each}) for each in (0, 5000))
    assert (improved.values.min(axis=0) < plain.values.min(axis=0)).all()
    assert len(gs.pareto(shop, [*names, "workload"], iterations=9, points=3, **SMALL)) in (3, 4)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_front_loads_again(plant, front, suffix, tmp_path):
    front.save(path := tmp_path / f"front.{suffix}")
    loaded = gs.load_front(path, plant)
    assert (loaded.objectives, loaded.values.tolist()) == (NAMES, front.values.tolist())
    assert loaded.schedules == front.schedules
    assert loaded.parameters == (None if suffix == "csv" else front.parameters)
    assert front.to_frame().to_numpy().tolist() == front.values.tolist()


def test_a_wrong_value_is_found_in_a_file_and_in_a_search(plant, front, tmp_path, monkeypatch):
    front.save(path := tmp_path / "front.json")
    stored = json.loads(path.read_text())
    stored["values"][1][2] += 1
    path.write_text(json.dumps(stored))
    with pytest.raises(gs.ScheduleError, match="point 1: its setup is given as"):
        gs.load_front(path, plant)
    keep = ParetoSearch._front_with
    monkeypatch.setattr(ParetoSearch, "_front_with", lambda self, rows, values, at: keep(self, rows, values - 1, at))
    with pytest.raises(RuntimeError, match="a bug in gpu-sched"):
        gs.pareto(plant, NAMES, iterations=1, **SMALL)


def test_it_goes_on_from_a_checkpoint(plant, front, tmp_path, monkeypatch):
    monkeypatch.setattr("gpu_sched._runs.progress.REPORT_SECONDS", 0)
    options = SMALL | {"iterations": 8, "checkpoint": tmp_path / "run"}
    stopped = gs.pareto(plant, NAMES, callback=lambda now: now.iterations >= 3 and now.points > 1, **options)
    assert (stopped.stopped_by, stopped.iterations) == ("callback", 3)
    for _ in ("the rest", "a finished run"):
        assert gs.pareto(plant, NAMES, **options).schedules == front.schedules
    with pytest.raises(gs.InputError, match="left alone"):
        gs.pareto(plant, NAMES[:2], **options)

    monkeypatch.setattr("gpu_sched._runs.checkpoints.code_digest", lambda: "another release")
    later = gs.pareto(plant, NAMES, **options | {"iterations": 9})
    assert (later.values[:, None] <= front.values).all(axis=2).any(axis=0).all()


def test_a_search_that_is_stopped_at_once_has_a_point(plant):
    assert len(gs.pareto(plant, NAMES, time_limit=0, backend="cpu")) >= 1


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_command_saves_and_plots(count, cli, tmp_path):
    gs_file, names = tmp_path / "shop.json", ["makespan", "flowtime", "workload", "max-workload"][:count]
    gs_file.write_text(json.dumps(samples.ordinary("flexible", 5).to_dict()))
    files = ["--out", "front.csv", "--plot", "front.svg"]
    printed = cli("pareto", gs_file, "--objectives", ",".join(names), "--iterations", 2, *files).stdout
    assert f"{len(gs.load_front(tmp_path / 'front.csv', gs.load(gs_file)))} point" in printed
    assert names[-1] in (tmp_path / "front.svg").read_text()
    assert "2 to 8" in cli("pareto", gs_file, "--objectives", "makespan", status=2).stderr
