"""Runs kernels on CPU threads.

The kernels release the GIL and run on a plain thread pool. Numba's `parallel=True` breaks after a fork and under
Dask's threads.
"""

import contextlib
import functools
import os
import platform
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import language
from .backend import Backend, Scratch, Shape, signature
from .cache import build_cached, cache_name
from .language import Array, Function
from .translate import Dialect, bind, compiled_dialect

_STEPS_PER_TASK = 200_000  # less work than this does not repay waking a thread
_TASKS_PER_THREAD = 4  # evens out items of unequal cost
_PADDING = 32  # keeps the scratch of two threads off one cache line
# On these, a loop runs up to 40% slower if a jump happens to cross a 32-byte line (Intel's JCC erratum).
_SLOW_ON_SPLIT_JUMPS = ("skylake", "skylake-avx512", "cascadelake", "cooperlake")
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}  # _nrt: no reference counting

body: Function  # bound to the kernel in each copy of a launcher


def _each(first: int, last: int, scratch: Array, arguments: tuple) -> None:
    for item in range(first, last):
        body(item, scratch, *arguments)  # noqa: F821


def _blocks(first: int, last: int, states: Array, arguments: tuple) -> None:
    for item in range(first, last):
        body(item, 0, 1, states[item], *arguments)  # noqa: F821


class CpuBackend(Backend):
    name = "cpu"
    lanes = 1

    def __init__(self, threads: int | None = None) -> None:
        super().__init__()
        self.device = processor_name()
        self.threads = self.resident_blocks = self._resident_items = threads or usable_cores()
        self._steps_per_launch = 10_000_000 * min(self.threads, usable_cores())
        self._pools: dict[int, ThreadPoolExecutor] = {}

    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        return np.zeros(shape, dtype)

    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        return np.zeros((rows, width), dtype)

    def upload(self, array: Array) -> Array:
        return np.require(array, requirements=["C", "A", "W"])

    def upload_table(self, rows: Array) -> Array:
        return self.upload(rows)

    def download(self, array: Array) -> np.ndarray:
        return np.array(array)

    def hand_over(self, array: Array) -> np.ndarray:
        return array

    def argsort(self, keys: Array) -> Array:
        bits = len(keys).bit_length()
        if keys.dtype != np.int64 or len(keys) < 500 or max(-int(keys.min()), int(keys.max())) >> (63 - bits):
            return keys.argsort(kind="stable").astype(np.int64, copy=False)
        # With its position in the low bits every key is unique, so NumPy's much faster unstable sort will do.
        packed = keys << bits
        packed |= np.arange(len(keys))
        packed.sort()
        packed &= (1 << bits) - 1
        return packed

    def flagged(self, flags: Array) -> Array:
        return flags.nonzero()[0].astype(np.int64, copy=False)

    def argmin(self, values: Array) -> int:
        return int(values.argmin())

    def free_bytes(self) -> int:
        import psutil

        return int(psutil.virtual_memory().available)

    def _launch_each(self, body: Function, items: range, scratch: Scratch, arguments: tuple, work: int) -> None:
        self._launch(_each, body, items, lambda: np.empty(scratch.size + _PADDING, scratch.dtype), arguments, work)

    def _launch_blocks(self, body: Function, items: range, states: Array, arguments: tuple, work: int) -> None:
        self._launch(_blocks, body, items, lambda: states, arguments, work)

    def _launch(
        self, launcher: Function, body: Function, items: range, memory: Callable[[], Array], arguments: tuple, work: int
    ) -> None:
        own_memory = memory()
        example = (0, 0, own_memory, arguments)
        key = launcher, body, self._signature((own_memory, *arguments))
        compiled = self._compiled(key, lambda: _compile(launcher, body, example))
        tasks = min(len(items), self.threads * _TASKS_PER_THREAD, len(items) * work // _STEPS_PER_TASK)
        if tasks < 2 or self.threads == 1:
            compiled(items.start, items.stop, own_memory, arguments)
            return
        pending = iter(range(tasks))

        def drain(thread_memory: Array) -> None:
            for task in pending:
                first, last = (items.start + len(items) * edge // tasks for edge in (task, task + 1))
                compiled(first, last, thread_memory, arguments)

        helpers = [self._pool().submit(drain, memory()) for _ in range(min(tasks, self.threads) - 1)]
        try:
            drain(own_memory)
        finally:
            wait(helpers)
        for helper in helpers:
            helper.result()

    def _pool(self) -> ThreadPoolExecutor:
        # A forked child inherits the pool but none of its threads.
        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self.threads - 1, thread_name_prefix="gpu-sched")
        return self._pools[os.getpid()]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
    from numba.cpython.unsafe.numbers import trailing_zeros

    if llvmlite.binding.get_host_cpu_name() in _SLOW_ON_SPLIT_JUMPS:
        llvmlite.binding.set_option("", "-x86-branches-within-32B-boundaries")
    jit = functools.partial(numba.njit, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return compiled_dialect(jit, barrier=jit(language.barrier), trailing_zeros=trailing_zeros)


class _Compiled:
    """One signature of a kernel, called without Numba's dispatch. It keeps the machine code alive."""

    def __init__(self, compile_result: Any) -> None:
        self._compile_result = compile_result

    def __call__(self, *arguments: Any) -> None:
        self._compile_result.entry_point(*arguments)


def _compile(launcher: Function, body: Function, example: tuple[Any, ...]) -> Function:
    import llvmlite.binding
    import numba

    target = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    name = cache_name(body, signature(example), target, numba.__version__)
    types = tuple(numba.typeof(value) for value in example)

    def build(cache: bool) -> Function:
        bound = bind(launcher, name)
        dispatcher = numba.njit(nogil=True, cache=cache, **_OPTIONS)(bound)
        # Numba's public way to load first imports its whole compiler, and SciPy, which takes over a second.
        if cache and (loaded := dispatcher._cache._load_overload(types, dispatcher.targetctx)):
            return _Compiled(loaded)
        bound.__globals__["body"] = _dialect().translate(body)
        dispatcher.compile(types)
        return _Compiled(dispatcher.overloads[types])

    return build_cached(build, numba.config, name)
