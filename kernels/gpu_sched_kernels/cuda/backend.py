"""Runs kernels on a GPU: a thread per item of `each`, a block per item of `blocks`."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..backend import Backend, Scratch, Shape, signature
from ..language import Array, Function
from . import compiler
from .memory import open_device

BLOCK_THREADS = 4 if compiler.SIMULATED else 128
SHARED_BYTES = 48 * 1024  # what a block gets on every architecture without opting in to more
_BLOCKS_PER_MULTIPROCESSOR = 2 if compiler.SIMULATED else 8
_SCRATCH_BYTES = 1 << 30


class CudaBackend(Backend):
    name = "cuda"
    threads = 1
    lanes = compiler.LANES
    _steps_per_launch = 200_000_000

    def __init__(self) -> None:
        super().__init__()
        self._memory = open_device()
        self.device = self._memory.name
        self.resident_blocks = self._memory.multiprocessors * _BLOCKS_PER_MULTIPROCESSOR // 2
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
        size = max(scratch.size, 2)  # a single column would be typed row-major, and compiled again
        affordable = _SCRATCH_BYTES // (BLOCK_THREADS * size * np.dtype(scratch.dtype).itemsize)
        blocks = max(1, min(-(-len(items) // BLOCK_THREADS), self._most_blocks, affordable))
        memory = self.table(blocks * BLOCK_THREADS, size, scratch.dtype)
        launched = (items.start, items.stop, memory, arguments)
        self._launch(compiler.each, body, memory.dtype, (blocks, BLOCK_THREADS, 0), launched)

    def _launch_blocks(self, body: Function, items: range, states: Array, arguments: tuple, work: int) -> None:
        state_bytes = states.shape[1] * states.dtype.itemsize
        shared_bytes = state_bytes if state_bytes <= SHARED_BYTES else 0
        launcher = compiler.blocks_in_shared_memory if shared_bytes else compiler.blocks_in_global_memory
        launched = (items.start, states, arguments)
        self._launch(launcher, body, states.dtype, (len(items), self.lanes, shared_bytes), launched)

    def _launch(
        self, launcher: Function, body: Function, dtype: np.dtype, grid: tuple[int, int, int], arguments: tuple
    ) -> None:
        device, converted = self._memory.device, self._converted(arguments)
        compiled = self._compiled(
            (launcher, body, device, signature(arguments)),
            lambda: compiler.compile_launcher(launcher, body, dtype, converted, device),
        )
        self._memory.finish()
        compiler.launch(compiled, *grid, converted, device)

    def _converted(self, value: Any) -> Any:
        if isinstance(value, tuple):
            parts = [self._converted(part) for part in value]
            return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
        return self._memory.kernel_argument(value) if getattr(value, "ndim", 0) else value
