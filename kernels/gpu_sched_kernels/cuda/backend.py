"""Runs kernels on a GPU: a thread per item of `each`, a block per item of `blocks`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..backend import Backend, Scratch, Shape, signature
from ..language import Array, Function
from . import compiler
from .memory import open_device

BLOCK_THREADS = 4 if compiler.SIMULATED else 128
SHARED_BYTES = 48 * 1024  # what a block gets on every architecture without opting in to more
_MOST_SHARED_SCRATCH = 512  # bytes per thread; more would leave too few warps on a multiprocessor
_WALKS_PER_MULTIPROCESSOR = 1 if compiler.SIMULATED else 4
# Several waves, so that a last one which is not full costs little.
_BLOCKS_PER_MULTIPROCESSOR = 2 if compiler.SIMULATED else 24
_SCRATCH_BYTES = 1 << 30


class BlockLayout(NamedTuple):
    launcher: Function
    threads: int
    shared_bytes: int


def each_layout(scratch: Scratch) -> BlockLayout:
    """Threads index their scratch by their own data. In global memory, such reads do not coalesce."""
    own_bytes = scratch.size * np.dtype(scratch.dtype).itemsize
    if 0 < own_bytes <= min(_MOST_SHARED_SCRATCH, SHARED_BYTES // compiler.LANES):
        return BlockLayout(compiler.each_in_shared_memory, compiler.LANES, own_bytes * compiler.LANES)
    return BlockLayout(compiler.each_in_global_memory, BLOCK_THREADS, 0)


def blocks_layout(states: Array) -> BlockLayout:
    state_bytes = states.shape[1] * states.dtype.itemsize
    if state_bytes <= SHARED_BYTES:
        return BlockLayout(compiler.blocks_in_shared_memory, compiler.LANES, state_bytes)
    return BlockLayout(compiler.blocks_in_global_memory, compiler.LANES, 0)


class CudaBackend(Backend):
    name = "cuda"
    threads = 1
    lanes = compiler.LANES
    _steps_per_launch = 200_000_000

    def __init__(self) -> None:
        super().__init__()
        self._memory = open_device()
        self.device = self._memory.name
        self.resident_blocks = self._memory.multiprocessors * _WALKS_PER_MULTIPROCESSOR
        self._resident_items = self._memory.multiprocessors * BLOCK_THREADS
        self._most_blocks = self._memory.multiprocessors * _BLOCKS_PER_MULTIPROCESSOR

    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        return self._memory.zeros(shape, dtype, "C")

    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        return self._memory.zeros((rows, width), dtype, "F")

    def upload(self, array: Array) -> Array:
        return self._memory.upload(array, "C")

    def upload_table(self, rows: Array) -> Array:
        return self._memory.upload(rows, "F")

    def download(self, array: Array) -> np.ndarray:
        return self._memory.download(array)

    def argsort(self, keys: Array) -> Array:
        return self._memory.argsort(keys)

    def argmin(self, values: Array) -> int:
        return self._memory.argmin(values)

    def flagged(self, flags: Array) -> Array:
        return self._memory.flagged(flags)

    def free_bytes(self) -> int:
        return self._memory.free_bytes()

    def _launch_each(self, body: Function, items: range, scratch: Scratch, arguments: tuple, work: int) -> None:
        layout, dtype = each_layout(scratch), np.dtype(scratch.dtype)
        blocks = min(-(-len(items) // layout.threads), self._most_blocks)
        if layout.shared_bytes:
            self._launch(layout, blocks, body, dtype, (items.start, items.stop, arguments))
            return
        size = max(scratch.size, 2)  # a single column would be typed row-major, and compiled again
        blocks = max(1, min(blocks, _SCRATCH_BYTES // (layout.threads * size * dtype.itemsize)))
        memory = self.table(blocks * layout.threads, size, dtype)
        self._launch(layout, blocks, body, dtype, (items.start, items.stop, memory, arguments))

    def _launch_blocks(self, body: Function, items: range, states: Array, arguments: tuple, work: int) -> None:
        self._launch(blocks_layout(states), len(items), body, states.dtype, (items.start, states, arguments))

    def _launch(self, layout: BlockLayout, blocks: int, body: Function, dtype: np.dtype, arguments: tuple) -> None:
        device, converted = self._memory.device, self._converted(arguments)
        compiled = self._compiled(
            (layout.launcher, body, dtype, device, signature(arguments)),
            lambda: compiler.compile_launcher(layout.launcher, body, dtype, converted, device),
        )
        self._memory.finish()
        compiler.launch(compiled, blocks, layout.threads, layout.shared_bytes, converted, device)

    def _converted(self, value: Any) -> Any:
        if isinstance(value, tuple):
            parts = [self._converted(part) for part in value]
            return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
        return self._memory.kernel_argument(value) if getattr(value, "ndim", 0) else value
