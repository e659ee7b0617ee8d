"""Compiles a kernel for the CPU, or loads it from the cache."""

import functools
import operator
import os
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple

from .. import language
from ..language import Function
from ..language.slots import Launchable
from ..language.state import State
from . import numba_private
from .backend import VECTOR_BYTES
from .cache import build_cached, cache_name
from .translate import Dialect

# On these, a loop runs up to 40% slower if a jump happens to cross a 32-byte line (Intel's JCC erratum).
_SLOW_ON_SPLIT_JUMPS = ("skylake", "skylake-avx512", "cascadelake", "cooperlake")
# Kernels index without checks. With this variable set to 1, an index out of bounds raises IndexError instead.
CHECKS_BOUNDS = os.environ.get("GPU_SCHED_CHECK_BOUNDS") == "1"
_OPTIONS = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "boundscheck": CHECKS_BOUNDS,
    **numba_private.NO_REFERENCE_COUNTS,
}
_TRANSLATORS = (__file__, str(Path(__file__).with_name("cpu_vectors.py")))
_LAUNCHER = """
def {name}(first, last, state, arguments):
    for item in range(first, last):
        body(item, {own_state}, *arguments)
"""


class Recipe(NamedTuple):
    """All that compiling needs. It can be sent to another process."""

    body: Launchable
    name: str  # in the cache
    launcher: str
    names: dict[str, Any]  # that the launcher uses
    types: tuple


def signature(value: Any) -> Hashable:
    """All that Numba's type of an argument depends on, worked out without importing Numba."""
    if isinstance(value, tuple):
        return type(value).__name__, *map(signature, value)
    if not getattr(value, "ndim", 0):
        return type(value).__name__
    flags = value.flags
    return value.dtype, value.ndim, flags.c_contiguous or (flags.f_contiguous and "F"), flags.writeable


def _fields(value: Any) -> list[Any]:
    """Of every named tuple within. The machine code knows them only by their places."""
    return [getattr(value, "_fields", ()), *map(_fields, value)] if isinstance(value, tuple) else []


@functools.cache
def _dialect() -> Dialect:
    import llvmlite.binding
    import numba

    from . import cpu_vectors

    if llvmlite.binding.get_host_cpu_name() in _SLOW_ON_SPLIT_JUMPS:
        llvmlite.binding.set_option("", "-x86-branches-within-32B-boundaries")
    jit = functools.partial(
        numba.njit, forceinline=True, no_cpython_wrapper=True, pipeline_class=numba_private.inlined_only(), **_OPTIONS
    )
    primitives: dict[Function, Function] = {
        language.trailing_zeros: numba_private.trailing_zeros(),
        language.wrapping_product: operator.mul,
    }
    return Dialect(jit, primitives | cpu_vectors.PRIMITIVES)


def _own_state(state: State, source: str, names: dict[str, Any]) -> str:
    """The code for one item's share of the state that `source` names."""
    if not isinstance(state, tuple):
        return f"{source}[item]" if state.ndim == 2 else source
    names[type(state).__name__] = type(state)
    shares = (_own_state(part, f"{source}[{i}]", names) for i, part in enumerate(state))
    return f"{type(state).__name__}({', '.join(shares)})"


def recipe_for(body: Launchable, state: State, arguments: tuple) -> Recipe:
    import llvmlite.binding
    import numba

    example = 0, 0, state, arguments
    target = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    name = cache_name(
        body, _TRANSLATORS, signature(example), _fields(example), target, numba.__version__, _OPTIONS, VECTOR_BYTES
    )
    names: dict[str, Any] = {"__name__": __name__}
    launcher = _LAUNCHER.format(name=name, own_state=_own_state(state, "state", names))
    return Recipe(body, name, launcher, names, tuple(map(numba.typeof, example)))


def compile_kernel(recipe: Recipe, fill_cache: Callable[[], None] = lambda: None) -> Function:
    """`fill_cache` is called if the cache lacks the kernel."""
    import numba

    def build(cache: bool) -> Function:
        names = dict(recipe.names)
        exec(compile(recipe.launcher, __file__, "exec"), names)
        dispatcher = numba.njit(nogil=True, cache=cache, **_OPTIONS)(names[recipe.name])
        if cache and (loaded := numba_private.load_cached(dispatcher, recipe.types)):
            return numba_private.Direct(loaded)
        if cache:
            fill_cache()
        names["body"] = _dialect().translate(recipe.body)
        dispatcher.compile(recipe.types)
        return numba_private.Direct(dispatcher.overloads[recipe.types])

    return build_cached(build, numba.config, recipe.name)
