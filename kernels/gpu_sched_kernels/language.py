"""What kernel code is written with.

A function marked `@kernel` is plain Python over arrays, numbers and named tuples of them. It allocates nothing and
never uses a negative index. `translate` turns it into CPU, CUDA or simulator code.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

Array: TypeAlias = Any  # a NumPy array on the CPU, a CuPy array on CUDA
Function: TypeAlias = Callable[..., Any]
_Marked = TypeVar("_Marked", bound=Function)

MAX_LANES = 64  # threads in a CUDA block of `Backend.blocks`
HUGE = 1 << 62  # above every objective, with room to add to it


def kernel(function: _Marked) -> _Marked:
    """Mark a module-level function as kernel code."""
    function.is_kernel = True  # type: ignore[attr-defined]
    return function


def view(function: _Marked) -> _Marked:
    """Mark kernel code that returns part of an array. Without reference counts, Numba allows that only when inlined."""
    function.is_view = True  # type: ignore[attr-defined]
    return kernel(function)


def barrier() -> None:
    """Wait for all lanes of the block. Every lane must get here. Each backend supplies its own."""


def trailing_zeros(word: int) -> int:
    """The position of the lowest set bit of a non-zero word. Compiled backends supply an instruction."""
    return (int(word) & -int(word)).bit_length() - 1


def wrapping_product(first: Any, second: Any) -> Any:
    """The low 64 bits of an unsigned product. Compiled backends use `*`, which in NumPy would warn."""
    return np.multiply(first, second)


@kernel
def unsigned(word: int) -> Any:
    """The same 64 bits without a sign, for arithmetic that is meant to wrap."""
    return np.uint64(np.int64(word))


@kernel
def signed(word: Any) -> Any:
    return np.int64(word)


@view
def field(state: Array, number: int, size: int) -> Array:
    """One of the equally long parts of a flat array."""
    return state[number * size : (number + 1) * size]


@kernel
def copy_items(target: Array, source: Array, count: int, lane: int, lanes: int) -> None:
    for i in range(lane, count, lanes):
        target[i] = source[i]


@kernel
def fill_items(target: Array, value: int, count: int, lane: int, lanes: int) -> None:
    for i in range(lane, count, lanes):
        target[i] = value


def time_type(horizon: int) -> type[np.signedinteger[Any]]:
    """The narrowest integer type in which two times up to `horizon` can be added."""
    return np.int32 if horizon < 1 << 30 else np.int64
