"""All that we use of Numba beyond its public interface. A test names whichever part a release of Numba has changed."""

from typing import Any

from ..language import Function

NO_REFERENCE_COUNTS = {"_nrt": False}  # an option of `njit`. Kernels allocate nothing, and counting slows every view


def load_cached(dispatcher: Any, types: tuple) -> Any:
    """The compile result in a dispatcher's cache, or None.

    The public way to load first imports Numba's whole compiler, and SciPy, which takes over a second.
    """
    return dispatcher._cache._load_overload(types, dispatcher.targetctx)


class Direct:
    """One compile result, called without Numba's dispatch. It keeps the machine code alive."""

    def __init__(self, compile_result: Any) -> None:
        self._compile_result = compile_result

    def __call__(self, *arguments: Any) -> None:
        self._compile_result.entry_point(*arguments)


def trailing_zeros() -> Function:
    """The intrinsic for the processor's instruction."""
    from numba.cpython.unsafe.numbers import trailing_zeros

    return trailing_zeros
