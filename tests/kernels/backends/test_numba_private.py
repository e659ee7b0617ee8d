"""If one of these fails after an upgrade of Numba, mend gpu_sched_kernels/backends/numba_private.py."""

import numba
import numpy as np
import pytest

from gpu_sched_kernels.backends import numba_private


def double(values):
    values[0] *= 2


def test_numba_still_has_the_option_nrt_which_turns_reference_counts_off():
    with pytest.raises(Exception, match="NRT required but not enabled"):
        numba.njit(**numba_private.NO_REFERENCE_COUNTS)(lambda: np.zeros(3))()


def test_numba_still_loads_by_load_overload_and_calls_by_entry_point(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    values = np.array([3])
    types = (numba.typeof(values),)
    assert numba_private.load_cached(numba.njit(cache=True)(double), types) is None
    numba.njit(cache=True)(double)(values)
    numba_private.Direct(numba_private.load_cached(numba.njit(cache=True)(double), types))(values)
    assert values[0] == 12


def test_numba_still_has_the_intrinsic_trailing_zeros():
    intrinsic = numba_private.trailing_zeros()
    assert numba.njit(lambda word: intrinsic(word))(40) == 3
