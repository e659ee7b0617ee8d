import itertools

import numpy as np
import pytest

from gpu_sched_kernels.backends.translate import Dialect
from gpu_sched_kernels.language import Small, kernel, wide
from tests.simulator.dialect import dialect


@kernel
def visit(first, last, stride):
    visited = []
    for i in range(first, last, stride):
        if i == 2:
            continue
        for j in range(i, first, -1):
            visited.append((i, j))
            last, i = 0, 9  # neither changes a loop that has begun
    for k in range(last):
        if k == 3:
            break
        visited.append(k)
    return visited


def test_translated_loops_do_what_ranges_do():
    translated = Dialect(lambda function, inline: function, {}, int).translate(visit)
    assert "range" not in translated.__code__.co_names
    for arguments in itertools.product(range(-1, 4), range(-1, 7), (1, 2, 5)):
        assert translated(*arguments) == visit(*arguments)


@kernel
def types_of(first, second: int, third: Small):
    return type(first), type(second), type(third)


@kernel
def pass_on(value):
    return types_of(value, value, third=value)


def test_arguments_are_cast_by_their_own_annotations():
    assert dialect(False, True, 1).translate(pass_on)(np.int16(1)) == (np.int16, np.int32, np.int32)
    assert dialect(False, False, 1).translate(pass_on)(np.int16(1)) == (np.int16, np.int64, np.int64)


@kernel
def squares(values):
    return wide(values[0]) * values[0], values[0] * values[0] - 1


def test_narrow_arithmetic_keeps_the_width_of_its_operands():
    narrowed = dialect(False, True, 1).translate(squares)
    assert [(type(value), value) for value in narrowed(np.array([3], np.int16))] == [(np.int64, 9), (np.int32, 8)]
    assert narrowed(np.array([1 << 20])) == (1 << 40, (1 << 40) - 1)
    with pytest.raises(OverflowError):
        narrowed(np.array([1 << 20], np.int32))
