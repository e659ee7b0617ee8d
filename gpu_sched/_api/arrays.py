"""Users' arrays of any library, as NumPy's if they are on the host and as CuPy's if they are on a GPU."""

from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_kernels.language import Array

_DLPACK_HOST = (1, 3)  # DLPack's numbers for plain and pinned memory
_DLPACK_CUDA = (2, 13)  # and for device and managed memory


def is_on_gpu(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return False
    if type(value).__module__ == "cupy":  # which is quicker to ask than the rest
        return True
    if hasattr(value, "__dlpack_device__"):
        return value.__dlpack_device__()[0] in _DLPACK_CUDA
    return hasattr(value, "__cuda_array_interface__")


def taken(value: Any) -> Array:
    """Without a copy, unless it is a list. A ragged list raises ValueError."""
    if isinstance(value, np.ndarray):
        return np.asarray(value)
    if isinstance(value, list | tuple):
        return np.asarray(on_host(value))
    try:
        if is_on_gpu(value):
            from gpu_sched_kernels.backends.cuda.memory import as_cupy

            return as_cupy(value)
        if not hasattr(value, "__dlpack_device__"):
            return np.asarray(value)
        if value.__dlpack_device__()[0] not in _DLPACK_HOST:
            raise BufferError("it is on a device that is neither the CPU nor an NVIDIA GPU")
        return np.from_dlpack(value)
    except (BufferError, RuntimeError, TypeError) as error:  # such as a tensor that requires a gradient
        raise InputError(f"the array cannot be read: {error}") from None


def on_host(value: Any) -> Any:
    """An array of any library, alone or within lists, as NumPy's."""
    if isinstance(value, list | tuple):
        is_plain = not value or isinstance(value[0], int | float)
        return value if is_plain else [on_host(part) for part in value]
    if not hasattr(value, "__dlpack_device__") and not is_on_gpu(value):
        return value
    array = taken(value)
    return array if isinstance(array, np.ndarray) else array.get()


def broadcast(array: Array, shape: tuple[int, ...]) -> Array:
    """A view that repeats the array, which NumPy hands to CuPy if it is on a GPU."""
    return np.broadcast_to(array, shape)
