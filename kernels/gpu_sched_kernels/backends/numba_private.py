"""All that we use of Numba beyond its public interface. A test names whichever part a release of Numba has changed."""

import functools
from types import SimpleNamespace
from typing import Any

from ..language import Function

NO_REFERENCE_COUNTS = {"_nrt": False}  # an option of `njit`. Kernels allocate nothing, and counting slows every view
_KNOWN_RELEASES = {(0, 68)}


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


@functools.cache
def inlined_only() -> type:
    """A `pipeline_class` for functions that only other kernels call.

    Numba would optimize each on its own and make machine code of it, and then do so again in every caller.
    """
    import numba
    from numba.core import codegen, compiler

    if numba.version_info[:2] not in _KNOWN_RELEASES:  # a mismatch here could crash the process
        return compiler.Compiler

    class LinkedOnly(codegen.JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        @property
        def codegen(self) -> Any:
            return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    class Pipeline(compiler.Compiler):
        def compile_extra(self, function: Function) -> Any:
            self.state.library = LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return Pipeline
