"""Runs kernels on CPU threads.

The kernels release the GIL and run on a plain thread pool. Numba's `parallel=True` breaks after a fork and under
Dask's threads.
"""

import contextlib
import functools
import operator
import os
import platform
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike

from .. import language
from ..language import Array, Function
from ..language.state import NO_SCRATCH, Scratch, State, mapped
from . import numba_private
from .backend import Backend, Shape
from .cache import build_cached, cache_name
from .translate import Dialect

_STEPS_PER_TASK = 200_000  # less work than this does not repay waking a thread
_TASKS_PER_THREAD = 4  # evens out items of unequal cost
_PADDING = 64  # keeps the scratch of two threads off one cache line
# On these, a loop runs up to 40% slower if a jump happens to cross a 32-byte line (Intel's JCC erratum).
_SLOW_ON_SPLIT_JUMPS = ("skylake", "skylake-avx512", "cascadelake", "cooperlake")
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, **numba_private.NO_REFERENCE_COUNTS}
_LAUNCHER = """
def {name}(first, last, state, arguments):
    for item in range(first, last):
        body(item, {own_state}, *arguments)
"""


class CpuBackend(Backend):
    name = "cpu"
    lanes = 1
    working_bytes = 1 << 29
    memory_limit: ClassVar[int | None] = None  # of this process, where something holds it to one

    def __init__(self, threads: int | None = None) -> None:
        super().__init__()
        self.device = processor_name()
        self.threads = threads or usable_cores()
        self._steps_per_launch = 10_000_000 * min(self.threads, usable_cores())
        self._pools: dict[int, ThreadPoolExecutor] = {}
        self._signatures: dict[int, tuple[tuple, str]] = {}

    def resident(self, state: State = NO_SCRATCH, on_warps: bool = True) -> int:
        return self.threads

    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        return np.zeros(shape, dtype)

    def empty(self, shape: Shape, dtype: DTypeLike) -> Array:
        return np.empty(shape, dtype)

    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        return np.zeros((rows, width), dtype)

    def upload(self, array: Array) -> Array:
        return np.require(array, requirements=["C", "A", "W"])

    def upload_table(self, rows: Array, dtype: DTypeLike) -> Array:
        return self.upload(rows.astype(dtype, copy=False))

    def download(self, array: Array) -> np.ndarray:
        return np.array(array)

    def assign(self, target: Array, values: np.ndarray) -> None:
        target[...] = values

    def hand_over(self, array: Array) -> np.ndarray:
        return array

    def argsort(self, keys: Array) -> Array:
        size = keys.shape[-1]
        bits = size.bit_length()
        if keys.dtype != np.int64 or size < 500 or max(-int(keys.min()), int(keys.max())) >> (63 - bits):
            return keys.argsort(kind="stable").astype(np.int64, copy=False)
        # With its position in the low bits every key is unique, so NumPy's much faster unstable sort will do.
        packed = keys << bits
        packed |= np.arange(size)
        packed.sort()
        packed &= (1 << bits) - 1
        return packed

    def flagged(self, flags: Array) -> Array:
        return flags.nonzero()[0].astype(np.int64, copy=False)

    def argmin(self, values: Array) -> int:
        return int(values.argmin())

    def minimum(self, values: Array) -> Any:
        return values.min().item()

    def free_bytes(self) -> int:
        import psutil

        free = int(psutil.virtual_memory().available)
        return min(free, self.memory_limit - int(psutil.Process().memory_info().rss)) if self.memory_limit else free

    def _launch(self, body: Function, items: range, state: State, arguments: tuple, work: int, on_warps: bool) -> None:
        own_memory = mapped(_allocated, state)
        key = body, _signature(own_memory), self._signature(arguments)
        compiled = self._compiled(key, lambda: _compile(body, (0, 0, own_memory, arguments)))
        tasks = min(len(items), self.threads * _TASKS_PER_THREAD, len(items) * work // _STEPS_PER_TASK)
        if tasks < 2 or self.threads == 1:
            compiled(items.start, items.stop, own_memory, arguments)
            return
        pending = iter(range(tasks))

        def drain(thread_memory: Array) -> None:
            for task in pending:
                first, last = (items.start + len(items) * edge // tasks for edge in (task, task + 1))
                compiled(first, last, thread_memory, arguments)

        helpers = [self._pool().submit(drain, mapped(_allocated, state)) for _ in range(min(tasks, self.threads) - 1)]
        try:
            drain(own_memory)
        finally:
            wait(helpers)
        for helper in helpers:
            helper.result()

    def _signature(self, arguments: tuple) -> Hashable:
        """Like `_signature`, and quick for named tuples that come again, which matters in small launches."""
        if len(self._signatures) > 16:
            self._signatures = {}
        known, parts = self._signatures, []
        for value in arguments:
            if not isinstance(value, tuple):
                parts.append(_signature(value))
                continue
            if id(value) not in known:
                known[id(value)] = value, repr(_signature(value))  # holding the value keeps its id from being reused
            parts.append(known[id(value)][1])
        return tuple(parts)

    def _pool(self) -> ThreadPoolExecutor:
        # A forked child inherits the pool but none of its threads.
        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self.threads - 1, thread_name_prefix="gpu-sched")
        return self._pools[os.getpid()]


def _allocated(part: Any) -> Array:
    return np.empty(part.size + _PADDING, part.dtype)[: part.size] if isinstance(part, Scratch) else part


def _signature(value: Any) -> Hashable:
    """All that Numba's type of an argument depends on, worked out without importing Numba."""
    if isinstance(value, tuple):
        return type(value).__name__, *map(_signature, value)
    if not getattr(value, "ndim", 0):
        return type(value).__name__
    flags = value.flags
    return value.dtype, value.ndim, flags.c_contiguous or (flags.f_contiguous and "F"), flags.writeable


def _fields(value: Any) -> list[Any]:
    """Of every named tuple within. The machine code knows them only by their places."""
    return [getattr(value, "_fields", ()), *map(_fields, value)] if isinstance(value, tuple) else []


def usable_cores() -> int:
    """Those that this process may run on, and no more than Numba's or Slurm's variable allows."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = (os.environ.get(name, "").strip() for name in ("NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    return min([cores, *(int(limit) for limit in limits if limit.isdecimal() and int(limit))])


@functools.cache
def processor_name() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@functools.cache
def _dialect() -> Dialect:
    import llvmlite.binding
    import numba

    if llvmlite.binding.get_host_cpu_name() in _SLOW_ON_SPLIT_JUMPS:
        llvmlite.binding.set_option("", "-x86-branches-within-32B-boundaries")
    jit = functools.partial(
        numba.njit, forceinline=True, no_cpython_wrapper=True, pipeline_class=numba_private.inlined_only(), **_OPTIONS
    )
    return Dialect(
        jit, {language.trailing_zeros: numba_private.trailing_zeros(), language.wrapping_product: operator.mul}
    )


def _own_state(state: State, source: str, names: dict[str, Any]) -> str:
    """The code for one item's share of the state that `source` names."""
    if not isinstance(state, tuple):
        return f"{source}[item]" if state.ndim == 2 else source
    names[type(state).__name__] = type(state)
    shares = (_own_state(part, f"{source}[{i}]", names) for i, part in enumerate(state))
    return f"{type(state).__name__}({', '.join(shares)})"


def _compile(body: Function, example: tuple[Any, ...]) -> Function:
    import llvmlite.binding
    import numba

    target = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    name = cache_name(body, (__file__,), _signature(example), _fields(example), target, numba.__version__)
    types = tuple(numba.typeof(value) for value in example)

    def build(cache: bool) -> Function:
        names: dict[str, Any] = {"__name__": __name__}
        source = _LAUNCHER.format(name=name, own_state=_own_state(example[2], "state", names))
        exec(compile(source, __file__, "exec"), names)
        dispatcher = numba.njit(nogil=True, cache=cache, **_OPTIONS)(names[name])
        if cache and (loaded := numba_private.load_cached(dispatcher, types)):
            return numba_private.Direct(loaded)
        names["body"] = _dialect().translate(body)
        dispatcher.compile(types)
        return numba_private.Direct(dispatcher.overloads[types])

    return build_cached(build, numba.config, name)
