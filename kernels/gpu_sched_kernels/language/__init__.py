"""What kernel code is written with.

A function marked `@kernel` is plain Python over arrays, numbers and named tuples of them. It allocates nothing and
never uses a negative index. `translate` turns it into CPU, CUDA or simulator code. `warp` has the means by which the
lanes of a warp share one item, `vector` those for a CPU's vector instructions, and `slots` those by which
a kernel is put together from parts.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np

Array: TypeAlias = Any  # a NumPy array on the CPU, a CuPy array on CUDA
Function: TypeAlias = Callable[..., Any]
Small: TypeAlias = Annotated[int, "below 2^31"]  # a count or an index, which a `narrow` kernel keeps in 32 bits
Marked = TypeVar("Marked", bound=Function)

Tables = TypeVar("Tables")

HUGE = 1 << 62  # above every objective, with room to add to it


def kernel(function: Marked) -> Marked:
    """Mark a module-level function as kernel code."""
    function.is_kernel = True  # type: ignore[attr-defined]
    return function


def view(function: Marked) -> Marked:
    """Mark kernel code that returns part of an array. Without reference counts, Numba allows that only when inlined."""
    function.is_view = True  # type: ignore[attr-defined]
    return kernel(function)


def narrow(function: Marked) -> Marked:
    """Mark a kernel whose launch, with all that it calls, computes as C does on a GPU: in 32 bits if both operands fit.

    Numba widens every result to 64 bits, which doubles a GPU's instructions and registers. Times keep the width of the
    arrays that they come from, so the same code serves long horizons. What may outgrow its operands needs `wide`.
    """
    function.is_narrow = True  # type: ignore[attr-defined]
    return kernel(function)


def constant(kind: type[Tables]) -> type[Tables]:
    """Mark a named tuple of an instance's tables. Launches pass it again and again, so its types are looked at once."""
    kind.is_constant = True  # type: ignore[attr-defined]
    return kind


def trailing_zeros(word: int) -> Small:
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
def wide(word: Any) -> Any:
    """As 64 bits with a sign."""
    return np.int64(word)


@kernel
def small(number: int) -> Small:
    """The same, for a number that is known to be below 2^31."""
    return number


@view
def after(array: Array, count: int) -> Array:
    """`array[count:]`, for a count within the array. A GPU supplies a version without a slice's many tests."""
    return array[count:]


@view
def field(state: Array, number: int, size: int) -> Array:
    """One of the equally long parts of a flat array."""
    return state[number * size : (number + 1) * size]


@kernel
def copy_items(target: Array, source: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def fill_items(target: Array, value: int, count: int) -> None:
    for i in range(count):
        target[i] = value


def time_type(horizon: int) -> type[np.signedinteger[Any]]:
    """The narrowest integer type in which three times up to `horizon` add up to less than `never`."""
    return np.int32 if horizon < (1 << 28) else np.int64


def never(times: type[np.signedinteger[Any]]) -> Any:
    """Later than every time of that type, with room to add one to it."""
    return times(1 << 30 if times is np.int32 else HUGE)


def index_type(count: int) -> type[np.signedinteger[Any]]:
    """The narrowest type for numbers below `count`. Shared memory is what limits the walks on a GPU."""
    return np.int16 if count <= (1 << 15) else np.int32
