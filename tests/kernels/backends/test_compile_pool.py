"""Compiling a search's kernels ahead of their first launches, in several processes."""

import json

from tests.processes import python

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


def test_a_helper_compiles_some_kernels_and_the_result_is_that_of_a_warm_cache(tmp_path):
    compiled_here, schedule = json.loads(python("-c", _SOLVE, tmp_path))
    assert 0 < compiled_here < len(list(tmp_path.rglob("*.nbc")))
    assert json.loads(python("-c", _SOLVE, tmp_path)) == [0, schedule]
