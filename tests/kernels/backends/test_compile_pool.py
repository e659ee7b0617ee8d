"""Compiling a search's kernels ahead of their first launches, in several processes."""

import json

import pytest

import gpu_sched as gs
from gpu_sched_kernels.backends import cpu
from tests.marks import slow
from tests.processes import python
from tests.samples import ordinary

_SOLVE = """
import json, os, sys
os.environ["GPU_SCHED_CACHE"] = sys.argv[1]
import gpu_sched as gs
from gpu_sched_kernels.backends import cpu, cpu_compiler

here, real = [], cpu_compiler._dialect
cpu_compiler._dialect = lambda: here.append(1) or real()
cpu.usable_cores = lambda: 2
result = gs.solve(gs.generate("twet", jobs=12), "ga", iterations=3, population=20, threads=2, backend="cpu")
print(json.dumps([len(here), result.schedule]))
"""


@slow
def test_a_helper_compiles_some_kernels_and_the_result_is_that_of_a_warm_cache(tmp_path):
    compiled_here, schedule = json.loads(python("-c", _SOLVE, tmp_path))
    assert 0 < compiled_here < len(list(tmp_path.rglob("*.nbc")))
    assert json.loads(python("-c", _SOLVE, tmp_path)) == [0, schedule]


@pytest.mark.parametrize("problem", ["jobshop", "nowait", "multimachine", "flexible", "twet"])
def test_a_rehearsal_is_silent_and_leaves_the_search_as_it_was(problem, monkeypatch, recwarn):
    def solve():
        return gs.solve(ordinary(problem, 12), iterations=3, threads=2, backend="cpu").schedule

    def launch_as_if_uncached(backend, *arguments):
        backend._compile_ahead()
        launch(backend, *arguments)

    expected, launch, rehearsed = solve(), cpu.CpuBackend._launch, []
    monkeypatch.setattr(cpu, "usable_cores", lambda: 2)
    monkeypatch.setattr(cpu, "compile_together", lambda recipes, cores: rehearsed.extend(recipes))
    monkeypatch.setattr(cpu.CpuBackend, "_launch", launch_as_if_uncached)
    assert solve() == expected
    assert rehearsed
    assert not [warning for warning in recwarn if warning.category is RuntimeWarning]
