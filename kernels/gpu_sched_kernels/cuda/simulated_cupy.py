"""The little of CuPy that we use, for Numba's simulator (NUMBA_ENABLE_CUDASIM=1).

Its arrays are no NumPy arrays and never turn into one silently, so a missing copy fails here as it would on a GPU.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np


class ndarray:
    def __init__(self, contents: np.ndarray) -> None:
        self.contents = contents
        self.shape, self.ndim, self.dtype = contents.shape, contents.ndim, contents.dtype
        self.strides, self.flags = contents.strides, contents.flags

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

    def astype(self, dtype: Any) -> "ndarray":
        return ndarray(self.contents.astype(dtype))

    def get(self) -> np.ndarray:
        return self.contents.copy()


def zeros(shape: Any, dtype: Any, order: Any = "C") -> ndarray:
    return ndarray(np.zeros(shape, dtype, order))


def asarray(array: Any, order: Any = "C") -> ndarray:
    return ndarray(np.array(array.contents if isinstance(array, ndarray) else array, order=order))


def argsort(keys: ndarray) -> ndarray:
    return ndarray(np.argsort(keys.contents, kind="stable"))


def argmin(values: ndarray) -> ndarray:
    return ndarray(np.asarray(np.argmin(values.contents)))


def flatnonzero(flags: ndarray) -> ndarray:
    return ndarray(np.flatnonzero(flags.contents))


ascontiguousarray = asarray


def get_default_memory_pool() -> Any:
    return SimpleNamespace(free_bytes=lambda: 0)


cuda = SimpleNamespace(
    Device=lambda: SimpleNamespace(id=0, pci_bus_id="simulated", mem_info=(1 << 30, 1 << 30)),
    get_current_stream=lambda: SimpleNamespace(synchronize=lambda: None),
    runtime=SimpleNamespace(
        getDeviceCount=lambda: 1, getDeviceProperties=lambda _: {"name": b"CUDA simulator", "multiProcessorCount": 1}
    ),
)
