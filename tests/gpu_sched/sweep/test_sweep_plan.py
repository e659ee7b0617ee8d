import pytest

import gpu_sched as gs
from gpu_sched._sweep.plan import load_plan
from tests.processes import ROOT

SHOP = "2 2\n0 3 1 2\n1 4 0 {}\n"


def test_names_ranges_globs_members_and_generated_sets(tmp_path):
    for folder, last in (("a", 1), ("b", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "shop.txt").write_text(SHOP.format(last))
    (tmp_path / "two.txt").write_text(f"instance x\n{SHOP.format(3)}instance y\n{SHOP.format(4)}")
    (tmp_path / "plan.toml").write_text(
        'instances = ["ta09..ta11", "ta10", "*/shop.txt", "two.txt:1..2", {generate = "jobshop", jobs = [3, 4]}]\n'
        'seeds = [1, 2]\nTime_Limit = 10\n[[algorithms]]\nname = "tabu"\niterations = 5\n'
        '[[algorithms]]\nname = "ga"\npopulation = [10, 20]\n',
        encoding="utf-16",
    )
    plan = load_plan(tmp_path / "plan.toml")
    names = ["ta09", "ta10", "ta11", "shop", "b/shop.txt (jobshop)", "x", "y", "jobshop-3x15-1", "jobshop-4x15-1"]
    assert [instance.name for instance in plan.instances] == names
    assert len({run.id for run in plan.runs}) == 9 * 3 * 2
    budgets = {run.setup.label: (run.setup.options["time_limit"], run.setup.options["iterations"]) for run in plan.runs}
    assert budgets == {"tabu iterations=5": (None, 5), "ga population=10": (10, None), "ga population=20": (10, None)}


def test_a_runs_identity_is_its_data_algorithm_parameters_budget_and_seed():
    base = {"instances": ["ta01"], "seeds": [1], "time_limit": 2, "algorithms": [{"name": "tabu", "tenure": 3}]}
    changes = [
        {},
        {"instances": ["ta02"]},
        {"seeds": [2]},
        {"time_limit": 3},
        {"algorithms": [{"name": "tabu"}]},
        {"threads": 1},
    ]
    ids = [load_plan(base | change).runs[0].id for change in changes]
    assert len(set(ids)) == len(changes)
    assert load_plan(base | {"instances": ["TA1"], "time_limit": 2.0}).runs[0].id == ids[0]
    assert ids[0] == "2ab3e4fa431c0fc5483a"  # stored folders depend on it


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instances = [", "not valid TOML"),
        ('instances = ["ta01"]\nseeds = 1 2', "line 2"),
        ("seeds = [1]", "instances: this key is missing"),
        ('instance = ["ta01"]', "did you mean 'instances'"),
        ('instances = ["ta01", "ta81"]', "instances, entry 2: unknown instance"),
        ('instances = ["none/*.csv"]', "no file matches"),
        ("instances = [5]", "expected a name"),
        ('instances = ["ta01"]\nseeds = [1, "2"]', "seeds, entry 2"),
        ('instances = ["ta01"]\ntime_limit = -1', "at least 0"),
        (
            'instances = ["ta01"]\n[[algorithms]]\nname = "tabu"\n[[algorithms]]\nname = "beam"',
            "entry 2: unknown algorithm",
        ),
        ('instances = ["ta01"]\n[[algorithms]]\nname = "ga"\npopulaton = 5', "did you mean 'population'"),
        ('instances = ["ta01"]\n[[algorithms]]\nname = "ga"\npopulation = [10, 0]', "at least 2"),
        ('instances = ["ta01"]\nproblem = "nowait"\n[[algorithms]]\nname = "exhaustive"', "cannot finish"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_starts(tmp_path, text, cause):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(gs.InputError, match=rf"plan\.toml: .*{cause}"):
        gs.sweep(tmp_path / "plan.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("name", "runs"), [("laptop", 120), ("gpu-node", 420)])
def test_the_example_plans(name, runs):
    assert len(load_plan(ROOT / "cluster" / "examples" / f"{name}.toml").runs) == runs


def test_a_dry_run_counts_and_writes_nothing(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(
        'instances = ["ta01..ta10"]\nseeds = [1, 2, 3]\ntime_limit = 10\nbackend = "cpu"'
    )
    printed = cli("sweep", "plan.toml", "--out", "out", "--workers", 2, "--dry-run").stdout
    assert "30 to do" in printed
    assert "0:02:30 on 2 local workers" in printed
    assert not (tmp_path / "out").exists()
