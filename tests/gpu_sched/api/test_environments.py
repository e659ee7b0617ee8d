"""Forks, threads, and caches that are shared or missing. .ci/check-install tests the wheel."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpu_sched as gs
from tests.marks import slow

EVALUATE = """
import gpu_sched as gs
evaluator = gs.Evaluator(gs.load("ta01"), "cpu")
print(evaluator.population([evaluator.genes])[0])
"""
FORK = """
import multiprocessing, numpy as np, gpu_sched as gs
evaluator = gs.Evaluator(gs.load("ta01"), "cpu", threads=2)
def work(_):
    total = evaluator.population(np.tile(evaluator.genes, (20_000, 1))).sum()
    return total, gs.solve(gs.load("ta01"), iterations=20_000, threads=2, backend="cpu").objective
before = work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(work, range(2)).get(120) == [before] * 2)
"""


def start(code, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, env=os.environ | environment
    )


def expected():
    evaluator = gs.Evaluator(gs.load("ta01"), "cpu")
    return f"{evaluator.population([evaluator.genes])[0]}\n"


@pytest.mark.xdist_group("jobshop")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_after_a_fork():
    assert start(FORK).communicate()[0] == "True\n"


@pytest.mark.xdist_group("jobshop")
def test_from_two_threads_at_once():
    def solve(seed):
        return gs.solve(gs.load("ta01"), iterations=30_000, seed=seed, threads=2, backend="cpu").schedule

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, range(4))) == [solve(seed) for seed in range(4)]


@slow
def test_several_processes_fill_an_empty_cache_together(tmp_path):
    processes = [start(EVALUATE, GPU_SCHED_CACHE=str(tmp_path)) for _ in range(3)]
    assert [process.communicate()[0] for process in processes] == [expected()] * 3
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
    assert start(EVALUATE, GPU_SCHED_CACHE=str(tmp_path)).communicate()[0] == expected()


def test_with_nowhere_to_cache(tmp_path):
    """A path below a file cannot be written even by root."""
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "below")
    code = f"import tempfile; tempfile.tempdir = {nowhere!r}\n{EVALUATE}"
    code += "from gpu_sched_kernels.backends.cache import cache_folder; print(cache_folder())"
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "GPU_SCHED_CACHE"), nowhere)
    assert start(code, **homes).communicate()[0] == expected() + "None\n"


def test_without_what_only_linux_has():
    code = "import os; del os.sched_getaffinity\n" if hasattr(os, "sched_getaffinity") else ""
    assert start(code + EVALUATE).communicate()[0] == expected()
