"""Device memory, sorts and reductions. This is the only module that imports CuPy."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..backend import Shape
from ..language import Array
from . import compiler


class DeviceMemory:
    """The current CuPy device."""

    def __init__(self, cupy: Any) -> None:
        self._cupy = cupy
        self.device = int(cupy.cuda.Device().id)
        properties = cupy.cuda.runtime.getDeviceProperties(self.device)
        self.bus = str(cupy.cuda.Device().pci_bus_id)
        self.device_count = int(cupy.cuda.runtime.getDeviceCount())
        self.name = str(properties["name"].decode())
        self.multiprocessors = int(properties["multiProcessorCount"])

    def zeros(self, shape: Shape, dtype: DTypeLike, order: str) -> Array:
        return self._cupy.zeros(shape, dtype, order=order)

    def upload(self, array: Array, order: str) -> Array:
        return self._cupy.asarray(array, order=order)

    def download(self, array: Array) -> np.ndarray:
        return np.asarray(array.get())

    def argsort(self, keys: Array) -> Array:
        return self._cupy.argsort(keys)  # CuPy's sort is always stable

    def argmin(self, values: Array) -> int:
        return int(self._cupy.argmin(values).get())

    def flagged(self, flags: Array) -> Array:
        return self._cupy.ascontiguousarray(self._cupy.flatnonzero(flags))

    def free_bytes(self) -> int:
        return int(self._cupy.cuda.Device().mem_info[0] + self._cupy.get_default_memory_pool().free_bytes())

    def finish(self) -> None:
        """Wait for CuPy's work, which may be on a stream of the caller's that our launches would not wait for."""
        self._cupy.cuda.get_current_stream().synchronize()

    def kernel_argument(self, array: Array) -> Array:
        if not isinstance(array, self._cupy.ndarray):
            raise TypeError("a host array was passed to a CUDA kernel")
        return array.contents if compiler.SIMULATED else compiler.kernel_argument(array)


def open_device() -> DeviceMemory:
    if compiler.SIMULATED:
        from . import simulated_cupy

        return DeviceMemory(simulated_cupy)
    import cupy

    return DeviceMemory(cupy)
