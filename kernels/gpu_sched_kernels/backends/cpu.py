"""Runs kernels on CPU threads.

The kernels release the GIL and run on a plain thread pool. Numba's `parallel=True` breaks after a fork and under
Dask's threads.
"""

import contextlib
import functools
import os
import platform
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike

from ..language import Array
from ..language.slots import Launchable
from ..language.state import NO_SCRATCH, Scratch, State, mapped
from .backend import VECTOR_BYTES, Backend, Shape
from .compile_pool import compile_together
from .cpu_compiler import Recipe, compile_kernel, recipe_for, signature

_STEPS_PER_TASK = 200_000  # less work than this does not repay waking a thread
_TASKS_PER_THREAD = 16  # evens out items of unequal cost, and cores of unequal speed
_REHEARSED_LAUNCHES = 500
_SAMPLED_BELOW = 256
_PADDING = 64  # keeps the scratch of two threads off one cache line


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
        self._has_looked_ahead = False

    def resident(self, state: State = NO_SCRATCH, on_warps: bool = True) -> int:
        return self.threads

    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        return np.zeros(shape, dtype)

    def empty(self, shape: Shape, dtype: DTypeLike) -> Array:
        return np.empty(shape, dtype)

    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        return np.zeros((rows, width), dtype)

    def vector_size(self, dtype: DTypeLike) -> int:
        return VECTOR_BYTES // np.dtype(dtype).itemsize

    def for_vectors(self, size: int, dtype: DTypeLike) -> Array:
        return _aligned(np.zeros(size + VECTOR_BYTES, dtype), size)

    def upload(self, array: Array) -> Array:
        return np.require(array, requirements=["C", "A", "W"])

    def upload_as(self, array: Array, dtype: DTypeLike) -> Array:
        return np.require(array, dtype, ["C", "A"])

    def upload_table(self, rows: Array, dtype: DTypeLike) -> Array:
        return self.upload_as(rows, dtype)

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

    def least(self, keys: Array, count: int) -> Array:
        """A sample tells a threshold that few more keys than `count` are below, so that only those need be sorted."""
        largest = np.finfo(np.float32).max
        stride = max(count // _SAMPLED_BELOW, 1) | 1
        sample = keys[::stride]
        rank = min(5 * count // (4 * stride), len(sample) - 1)
        chosen = np.flatnonzero(keys <= min(np.partition(sample, rank)[rank], largest))
        if len(chosen) < count:
            chosen = np.flatnonzero(keys <= largest)
        bits = (keys[chosen] + np.float32(0)).view(np.int32).astype(np.int64)  # the sum turns -0 into 0
        return chosen[self.argsort(np.where(bits < 0, -(bits & 0x7FFFFFFF), bits))[:count]]

    def sort_rows(self, table: Array) -> Array:
        own, *others = np.array_split(table, max(min(self.threads, table.size // _STEPS_PER_TASK), 1))
        helpers = [self._pool().submit(part.sort) for part in others]
        own.sort()
        wait(helpers)
        return table

    def flagged(self, flags: Array) -> Array:
        return flags.nonzero()[0].astype(np.int64, copy=False)

    def argmin(self, values: Array) -> int:
        return int(values.argmin())

    def free_bytes(self) -> int:
        import psutil

        free = int(psutil.virtual_memory().available)
        return min(free, self.memory_limit - int(psutil.Process().memory_info().rss)) if self.memory_limit else free

    def _launch(
        self, body: Launchable, items: range, state: State, arguments: tuple, work: int, on_warps: bool
    ) -> None:
        own_memory = mapped(_allocated, state)
        key = body, signature(own_memory), self._signature(arguments)
        compiled = self._compiled(
            key, lambda: compile_kernel(recipe_for(body, own_memory, arguments), self._compile_ahead)
        )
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

    def _compile_ahead(self) -> None:
        """The first kernel that the cache lacks is a sign that it lacks those to come too."""
        if (cores := min(self.threads, usable_cores())) > 1 and not self._has_looked_ahead:
            self._has_looked_ahead = True
            rehearsal = _Rehearsal(self.threads)
            # A search may trip over results that were never worked out.
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                self.monitor.rehearse(rehearsal)
            compile_together(rehearsal.recipes.values(), cores)

    def _signature(self, arguments: tuple) -> Hashable:
        """Like `signature`, and quick for `constant` tables, which matters in small launches."""
        return tuple(
            self._about_constant(value, _text_of_signature)
            if getattr(value, "is_constant", False)
            else signature(value)
            for value in arguments
        )

    def _pool(self) -> ThreadPoolExecutor:
        # A forked child inherits the pool but none of its threads.
        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self.threads - 1, thread_name_prefix="gpu-sched")
        return self._pools[os.getpid()]


class _Rehearsal(CpuBackend):
    """Notes the kernels that are launched, and runs none."""

    empty = CpuBackend.zeros

    def __init__(self, threads: int) -> None:
        super().__init__(threads)
        self.recipes: dict[Hashable, Recipe] = {}
        self._launches = 0

    def _launch(
        self, body: Launchable, items: range, state: State, arguments: tuple, work: int, on_warps: bool
    ) -> None:
        own_memory = mapped(_allocated, state)
        self._launches = self._launches + 1
        if self._launches > _REHEARSED_LAUNCHES:
            raise RuntimeError("the rehearsal is over")
        if (key := (body, signature((own_memory, arguments)))) not in self.recipes:
            self.recipes[key] = recipe_for(body, own_memory, arguments)


def _text_of_signature(value: Any) -> str:
    """A text remembers its hash, which a tuple does not."""
    return repr(signature(value))


def _aligned(spacious: np.ndarray, size: int) -> np.ndarray:
    """A part of the array that begins on a cache line, so that no vector straddles two."""
    first = (-spacious.ctypes.data % VECTOR_BYTES) // spacious.itemsize
    return spacious[first : first + size]


def _allocated(part: Any) -> Array:
    if not isinstance(part, Scratch):
        return part
    spacious = np.empty(part.size + _PADDING, part.dtype)
    return _aligned(spacious, part.size) if part.holds_vectors else spacious[: part.size]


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
