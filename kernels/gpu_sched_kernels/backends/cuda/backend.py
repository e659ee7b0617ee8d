"""Runs kernels on a GPU: a thread per item of `each`, and a warp per item of `warps`."""

import contextlib
import os
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...language import Array
from ...language.slots import Launchable
from ...language.state import NO_SCRATCH, Scratch, State, mapped, part_bytes, parts
from ..backend import AFTER_FORK, Backend, BackendError, Shape
from . import compiler
from .launcher import InShared, Launch, PerWorker, flatten
from .layout import Layout, layout_of, resident_blocks
from .memory import open_device

_STEPS_PER_MULTIPROCESSOR = 20_000_000  # in a first launch
_WAVES = 4  # of blocks in a grid, so that a last one which is not full costs little
_MOST_WORKING_BYTES = 1 << 30
_MOST_WATCHED_STEPS = 50_000_000  # an item with more might take the seconds after which a display's GPU is reset
_used_before: set[Hashable] = set()


class CudaBackend(Backend):
    name = "cuda"
    threads = 1
    lanes = compiler.LANES

    def __init__(self) -> None:
        super().__init__()
        self._memory = open_device()
        self._process = os.getpid()
        self.device = self._memory.name
        self.working_bytes = min(self._memory.free_bytes() // 8, _MOST_WORKING_BYTES)
        self._steps_per_launch = _STEPS_PER_MULTIPROCESSOR * self._memory.limits.multiprocessors

    def resident(self, state: State = NO_SCRATCH, on_warps: bool = True) -> int:
        layout = layout_of(state, on_warps)
        return resident_blocks(layout, self._memory.limits) * layout.workers

    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        return self._memory.zeros(shape, dtype, "C")

    def empty(self, shape: Shape, dtype: DTypeLike) -> Array:
        return self._memory.empty(shape, dtype, "C")

    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        return self._memory.zeros((rows, width), dtype, "F")

    def adopt(self, array: Array) -> Array:
        return self._memory.upload(array)

    def upload(self, array: Array) -> Array:
        return self._laid_out(array, array.dtype, "C")

    def upload_as(self, array: Array, dtype: DTypeLike) -> Array:
        return self._laid_out(array, dtype, "C")

    def upload_table(self, rows: Array, dtype: DTypeLike) -> Array:
        return self._laid_out(rows, dtype, "F")

    def download(self, array: Array) -> np.ndarray:
        return self._by_cupy(self._memory.download, array)

    def assign(self, target: Array, values: np.ndarray) -> None:
        target.set(np.asarray(values, target.dtype, "C" if target.flags.c_contiguous else "F"))

    def argsort(self, keys: Array) -> Array:
        return self._by_cupy(self._memory.argsort, keys)

    def sort_rows(self, table: Array) -> Array:
        return self._by_cupy(self._memory.sort_rows, table)

    def argmin(self, values: Array) -> int:
        return self._by_cupy(self._memory.argmin, values)

    def flagged(self, flags: Array) -> Array:
        return self._by_cupy(self._memory.flagged, flags)

    def free_bytes(self) -> int:
        return self._memory.free_bytes() - self.working_bytes

    def finish(self) -> None:
        self._memory.finish()

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        if self.is_lost:
            raise BackendError(f"the cuda backend cannot run here: {AFTER_FORK}")
        with self._memory.current(), compiler.current(self._memory.device):
            yield

    @property
    def is_lost(self) -> bool:
        return os.getpid() != self._process

    def _laid_out(self, array: Array, dtype: DTypeLike, order: str) -> Array:
        """The array goes up as it is. CuPy would rearrange it on the host, which is slower than evaluating it there."""
        array = self.adopt(array)
        flags = array.flags
        if array.dtype == dtype and (flags.c_contiguous if order == "C" else flags.f_contiguous):
            return array
        return self._by_cupy(self._memory.converted, array, np.dtype(dtype), order)

    def _by_cupy(self, operation: Callable[..., Any], array: Array, *options: Hashable) -> Any:
        """CuPy compiles a kernel at the first use of an operation on a kind of array, which is not search time."""
        kind = operation.__name__, self._memory.device, array.dtype, array.ndim, array.flags.c_contiguous, *options
        if kind in _used_before:
            return operation(array, *options)
        self.finish()
        with self.monitor.compiling():
            result = operation(array, *options)
        _used_before.add(kind)
        return result

    def _launch(
        self, body: Launchable, items: range, state: State, arguments: tuple, work: int, on_warps: bool
    ) -> None:
        memory = self._memory
        layout = layout_of(state, on_warps)
        if memory.limits.has_watchdog and work > _MOST_WATCHED_STEPS:
            raise BackendError(
                "the instance is too large for a GPU that drives a display, which resets it when a launch takes "
                "seconds; use the cpu backend or another GPU"
            )
        blocks = min(-(-len(items) // layout.workers), _WAVES * resident_blocks(layout, memory.limits))
        if not layout.shared_bytes:
            scratch_bytes = sum(part_bytes(part) for part in parts(state) if isinstance(part, Scratch))
            blocks = max(1, min(blocks, self.working_bytes // max(layout.workers * scratch_bytes, 1)))
        placed = self._placed(state, layout, blocks * layout.workers, on_warps)
        values: list[Any] = []
        kinds = (tuple, *(self._flatten(value, values) for value in (items.start, items.stop, placed, *arguments)))
        launch = Launch(body, on_warps, layout.threads, kinds)
        compiled = self._compiled((launch, memory.device), lambda: compiler.compile_launch(launch, memory.device))
        threads = layout.threads if on_warps else min(layout.threads, len(items))
        compiler.start(compiled, blocks, threads, layout.shared_bytes, memory.stream(), values)

    def _flatten(self, value: Any, values: list[Any]) -> Hashable:
        """Like `flatten`, and quick for `constant` tables, which matters in small launches."""
        if not getattr(value, "is_constant", False):
            return flatten(value, values, self._memory.address)
        kind, own_values = self._about_constant(value, self._flattened)
        values += own_values
        return kind

    def _flattened(self, value: Any) -> tuple[Hashable, list[Any]]:
        values: list[Any] = []
        return flatten(value, values, self._memory.address), values

    def _placed(self, state: State, layout: Layout, workers: int, on_warps: bool) -> State:
        """Unless they lie together, the threads' entries are interleaved.

        In shared memory each thread then keeps to its own bank, and in global memory a warp's reads coalesce.
        """
        taken = 0

        def place(part: Any) -> Any:
            nonlocal taken
            is_kept = not isinstance(part, Scratch)
            if layout.shared_bytes:
                dtype = np.dtype(part.dtype)
                first = taken // dtype.itemsize
                taken += part_bytes(part) * layout.workers
                return InShared(dtype, first, part.shape[1] if is_kept else part.size, part if is_kept else None)
            if is_kept:
                return part
            order = "C" if on_warps or part.lies_together else "F"
            return PerWorker(self._memory.empty((workers, part.size), part.dtype, order) if part.size else None, order)

        return mapped(place, state)
