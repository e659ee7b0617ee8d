"""Device memory, sorts and reductions. This is the only module that imports CuPy."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...language import Array
from ..backend import Shape
from .layout import Limits

_HAS_WATCHDOG = 17  # cudaDevAttrKernelExecTimeout, which CUDA 13 no longer lists among the properties


class DeviceMemory:
    """The CuPy device that was current when this was made. It must be current in every call."""

    def __init__(self, cupy: Any) -> None:
        self._cupy = cupy
        runtime = cupy.cuda.runtime
        self.device = int(cupy.cuda.Device().id)
        properties = runtime.getDeviceProperties(self.device)
        self.bus = str(cupy.cuda.Device().pci_bus_id)
        self.device_count = int(runtime.getDeviceCount())
        self.name = str(properties["name"].decode())
        self.limits = Limits(
            int(properties["multiProcessorCount"]),
            int(properties["sharedMemPerMultiprocessor"]),
            int(properties["maxBlocksPerMultiProcessor"]),
            int(properties["maxThreadsPerMultiProcessor"]),
            bool(runtime.deviceGetAttribute(_HAS_WATCHDOG, self.device)),
        )

    def current(self) -> AbstractContextManager[Any]:
        return self._cupy.cuda.Device(self.device)

    def zeros(self, shape: Shape, dtype: DTypeLike, order: str) -> Array:
        return self._cupy.zeros(shape, dtype, order=order)

    def empty(self, shape: Shape, dtype: DTypeLike, order: str) -> Array:
        return self._cupy.empty(shape, dtype, order=order)

    def upload(self, array: Array) -> Array:
        """From the host, from another library, or from another GPU."""
        return self._cupy.asarray(array)

    def converted(self, array: Array, dtype: np.dtype, order: str) -> Array:
        return array.astype(dtype, order=order, copy=False)

    def download(self, array: Array) -> np.ndarray:
        return np.asarray(array.get())

    def argsort(self, keys: Array) -> Array:
        return self._cupy.ascontiguousarray(self._cupy.argsort(keys))  # CuPy's sort is always stable

    def sort_rows(self, table: Array) -> Array:
        return self._cupy.ascontiguousarray(self._cupy.sort(table, axis=1))

    def argmin(self, values: Array) -> int:
        return int(self._cupy.argmin(values).get())

    def flagged(self, flags: Array) -> Array:
        return self._cupy.ascontiguousarray(self._cupy.flatnonzero(flags))

    def free_bytes(self) -> int:
        return int(self._cupy.cuda.Device().mem_info[0] + self._cupy.get_default_memory_pool().free_bytes())

    def stream(self) -> int:
        return int(self._cupy.cuda.get_current_stream().ptr)

    def finish(self) -> None:
        self._cupy.cuda.get_current_stream().synchronize()

    def address(self, array: Array) -> Any:
        if not isinstance(array, self._cupy.ndarray):
            raise TypeError("a host array was passed to a CUDA kernel")
        return array.data.ptr


def as_cupy(array: Any) -> Array:
    """A device array of any library, without a copy.

    DLPack comes first, since only through it do torch and JAX make our stream wait until their array is ready.
    """
    import cupy

    if isinstance(array, cupy.ndarray):
        return array
    return cupy.from_dlpack(array) if hasattr(array, "__dlpack__") else cupy.asarray(array)


def open_device() -> DeviceMemory:
    import cupy

    return DeviceMemory(cupy)
