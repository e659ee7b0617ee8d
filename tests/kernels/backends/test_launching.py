import os
import subprocess
import sys

import numpy as np
import pytest

from gpu_sched_kernels.backends.cache import cache_name
from gpu_sched_kernels.backends.choose import count_down
from gpu_sched_kernels.backends.cpu import CpuBackend
from gpu_sched_kernels.language.rng import derive, draw_below, draw_unit
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.problems.common.collectors import Objective, Starts
from gpu_sched_kernels.problems.jobshop import choice, decode, phases, retime, tabu

COUNT_DOWN = """
import numpy as np, sys
from gpu_sched_kernels.backends.choose import count_down, open_backend
values = np.zeros(3, np.int64)
open_backend("cpu").each(count_down, 3, values)
print(values, "compiled" if "numba.np.arraymath" in sys.modules else "loaded")
"""


def count_down_with_cache(folder):
    environment = os.environ | {"GPU_SCHED_CACHE": str(folder)}
    return subprocess.run([sys.executable, "-c", COUNT_DOWN], env=environment, capture_output=True, text=True).stdout


def test_kernels_are_cached_and_a_damaged_cache_is_survived(tmp_path):
    assert [count_down_with_cache(tmp_path) for _ in range(2)] == ["[3 2 1] compiled\n", "[3 2 1] loaded\n"]
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(b"damaged")
    assert count_down_with_cache(tmp_path) == "[3 2 1] compiled\n"


def test_the_pacer_covers_its_range_once():
    assert [item for piece in CpuBackend(1).paced(1000, 3) for item in piece] == list(range(1000))


def test_random_numbers_are_even_and_streams_are_unrelated():
    first, second = ([draw_below(derive(0, stream), i, 10) for i in range(5000)] for stream in (0, 1))
    assert np.abs(np.bincount(first, minlength=10) - 500).max() < 80
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.05
    assert 0.48 < np.mean([draw_unit(1, i) for i in range(5000)]) < 0.52


def test_a_kernels_cache_name_follows_the_constants_and_bodies_that_it_reaches(monkeypatch):
    names = [cache_name(tabu.advance_walk, ())]
    monkeypatch.setattr(phases, "_WIDTH_STREAM", -9)
    assert cache_name(tabu.advance_walk, ()) == names[0]
    for change in ((retime, "_ROUNDS_PER_VOTE", 5), (choice, "draw_below", draw_unit)):
        monkeypatch.setattr(*change)
        names.append(cache_name(tabu.advance_walk, ()))
    assert len(set(names)) == 3


def test_the_tests_build_of_the_kernels_notices_an_index_out_of_bounds():
    with pytest.raises(IndexError):
        CpuBackend(1).each(count_down, 4, np.zeros(3, np.int64))


def test_a_fused_kernels_cache_name_follows_its_parts():
    kernels = [decode.decode_rows, fused(decode.decode_rows, Objective), fused(decode.decode_rows, Starts)]
    assert len({cache_name(kernel, ()) for kernel in kernels}) == 3
