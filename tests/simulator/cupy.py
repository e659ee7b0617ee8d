"""The little of CuPy that we use, for the simulator.

Its arrays are no NumPy arrays and never turn into one silently, so a missing copy fails here as it would on a GPU.
"""

import contextlib
from types import SimpleNamespace
from typing import Any

import numpy as np


class ndarray:
    def __init__(self, contents: np.ndarray) -> None:
        self.contents = contents
        self.shape, self.ndim, self.dtype = contents.shape, contents.ndim, contents.dtype
        self.strides, self.flags = contents.strides, contents.flags
        self.data = SimpleNamespace(ptr=SimpleNamespace(contents=contents))

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        return self.contents.__array_interface__

    def __len__(self) -> int:
        return len(self.contents)

    def __getitem__(self, key: Any) -> "ndarray":
        return ndarray(np.asarray(self.contents[key]))

    def __setitem__(self, key: Any, value: "ndarray") -> None:
        self.contents[key] = value.contents

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise TypeError("a device array was used on the host without a download")

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is not np.broadcast_to:
            raise TypeError("a device array was used on the host without a download")
        return ndarray(np.broadcast_to(self.contents, *arguments[1:]))

    def __add__(self, other: "ndarray") -> "ndarray":
        return ndarray(self.contents + other.contents)

    def __truediv__(self, other: Any) -> "ndarray":
        return ndarray(self.contents / (other if isinstance(other, int) else other.contents))

    def __int__(self) -> int:
        return int(self.contents)

    def reshape(self, *shape: int) -> "ndarray":
        return ndarray(self.contents.reshape(*shape))

    def min(self) -> "ndarray":
        return ndarray(np.asarray(self.contents.min()))

    def max(self) -> "ndarray":
        return ndarray(np.asarray(self.contents.max()))

    def astype(self, dtype: Any, order: Any, copy: bool) -> "ndarray":
        return ndarray(self.contents.astype(dtype, order, copy=copy))

    def set(self, values: np.ndarray) -> None:
        self.contents[...] = values

    def get(self) -> np.ndarray:
        return self.contents.copy()


def zeros(shape: Any, dtype: Any, order: Any = "C") -> ndarray:
    return ndarray(np.zeros(shape, dtype, order))


def empty(shape: Any, dtype: Any, order: Any = "C") -> ndarray:
    return ndarray(np.full(shape, 77, dtype, order))  # not zeros, so that a kernel which relies on them fails


def asarray(array: Any) -> ndarray:
    return array if isinstance(array, ndarray) else ndarray(np.array(array))


def ascontiguousarray(array: ndarray) -> ndarray:
    return ndarray(np.ascontiguousarray(array.contents))


def argsort(keys: ndarray) -> ndarray:
    return ndarray(np.argsort(keys.contents, kind="stable"))


def sort(table: ndarray, axis: int) -> ndarray:
    return ndarray(np.sort(table.contents, axis))


def from_dlpack(array: Any) -> ndarray:
    return array.__dlpack__(stream=1)


def argmin(values: ndarray) -> ndarray:
    return ndarray(np.asarray(np.argmin(values.contents)))


def flatnonzero(flags: ndarray) -> ndarray:
    return ndarray(np.flatnonzero(flags.contents))


def get_default_memory_pool() -> Any:
    return SimpleNamespace(free_bytes=lambda: 0)


class Device(contextlib.nullcontext[None]):
    id, pci_bus_id, mem_info = 0, "simulated", (1 << 30, 1 << 30)


_PROPERTIES = {
    "name": b"CUDA simulator",
    "multiProcessorCount": 1,
    "sharedMemPerMultiprocessor": 1 << 16,
    "maxBlocksPerMultiProcessor": 2,
    "maxThreadsPerMultiProcessor": 16,
}
cuda = SimpleNamespace(
    Device=Device,
    get_current_stream=lambda: SimpleNamespace(ptr=0, synchronize=lambda: None),
    runtime=SimpleNamespace(
        getDeviceCount=lambda: 1, getDeviceProperties=lambda _: _PROPERTIES, deviceGetAttribute=lambda *_: 0
    ),
)
