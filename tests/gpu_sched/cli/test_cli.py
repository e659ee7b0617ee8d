import csv
import json
import re
import signal
import subprocess
import sys

import pytest

import gpu_sched as gs
from gpu_sched_kernels.backends.choose import cuda_obstacle

pytestmark = pytest.mark.xdist_group("jobshop")
without_gpu = pytest.mark.skipif(cuda_obstacle() is None, reason="this machine has a GPU")


@pytest.mark.quick
def test_solve_writes_every_kind_of_file_and_verify_accepts_it(cli, tmp_path):
    files = ["--out", "r.json", "--out", "s.csv", "--plot", "g.png", "--plot", "g.svg", "--convergence", "c.pdf"]
    printed = cli("solve", "ta01", "--iterations", 500, "--set", "walks=2", *files).stdout
    stored = json.loads((tmp_path / "r.json").read_text())
    assert f"{stored['objective']} (verified)" in printed
    assert f"1231 (gap {100 * (stored['objective'] - 1231) / 1231:.2f}%)" in printed
    with (tmp_path / "s.csv").open() as file:
        assert max(int(row["end"]) for row in csv.DictReader(file)) == stored["objective"]
    assert [(tmp_path / name).read_bytes()[:4] for name in ("g.png", "g.svg", "c.pdf")] == [
        b"\x89PNG",
        b"<?xm",
        b"%PDF",
    ]
    assert cli("verify", "ta01", "r.json").stdout == f"valid: makespan {stored['objective']}\n"
    assert "other data" in cli("verify", "ta02", "r.json", status=1).stderr
    again = json.loads(cli("solve", "ta01", "--iterations", 1, "--start", "r.json", "--json").stdout)
    assert again["objective"] <= stored["objective"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_gives_the_best_schedule_so_far(tmp_path):
    command = [sys.executable, "-m", "gpu_sched", "solve", "ta41", "--time", "600", "--out", tmp_path / "r.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "makespan" in line)
        process.send_signal(signal.SIGINT)
        assert "Ctrl-C" in process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert gs.verify(gs.load("ta41"), tmp_path / "r.json") < 3000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ta411"], "did you mean 'ta41'"),
        (["missing.txt"], "missing.txt: no such file"),
        (["ta01", "--set", "walks"], "KEY=VALUE"),
        (["ta01", "--set", "seed=1"], "unknown parameter 'seed'"),
        (["ta01", "--time", 600, "--out", "nowhere/r.json"], "nowhere/r.json: cannot be written"),
        (["ta01", "--time", 600, "--plot", "chart.bmp"], ".png, .svg or .pdf"),
    ],
)
@pytest.mark.quick
def test_bad_input_exits_with_2_before_any_search(cli, arguments, cause):
    assert cause in cli("solve", *arguments, status=2).stderr


@without_gpu
def test_cuda_is_never_replaced_by_the_cpu(cli):
    assert "the cuda backend cannot run here" in cli("solve", "ta01", "--backend", "cuda", status=2).stderr


@without_gpu
def test_auto_uses_the_cpu_when_cupy_is_installed_but_broken(cli, tmp_path):
    (tmp_path / "cupy.py").write_text("raise ImportError('no driver')")
    printed = cli("solve", "ta01", "--iterations", 1, "--json", PYTHONPATH=str(tmp_path)).stdout
    assert json.loads(printed)["backend"] == "cpu"


@pytest.mark.quick
def test_listings(cli):
    assert "ta41  30    20        1926   2005" in cli("instances", "list", "ta4").stdout
    assert "walks" in cli("algorithms", "--problem", "jobshop").stdout
    assert "jobshop on cpu" in cli("doctor").stdout


def test_generate_and_export(cli, tmp_path):
    cli("instances", "generate", "jobshop", "--set", "jobs=4", "--seed", 7, "--out", "a.json")
    cli("instances", "export", "a.json", "--out", "a.txt")
    assert gs.load(tmp_path / "a.txt") == gs.generate("jobshop", jobs=4, seed=7) != gs.generate("jobshop", jobs=4)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, gpu_sched; print({'numba', 'cupy', 'matplotlib', 'distributed', 'highspy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_columns_are_named_on_the_command_line_and_shown_as_understood(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("Los,Platz,Aufwand\nA,saw,3\nA,mill,2\nB,mill,4\nB,saw,1\n")
    told = ["--column", "job=Los", "--column", "machine=Platz", "--column", "duration=Aufwand"]
    assert "--column" in cli("instances", "show", "shop.csv", status=2).stderr
    assert re.search("Aufwand.*duration", cli("instances", "show", "shop.csv", *told).stdout)
    assert json.loads(cli("solve", "shop.csv", *told, "--iterations", 50, "--json").stdout)["objective"] == 6
