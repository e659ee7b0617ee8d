"""Opens the backend that was asked for, or says what is missing."""

import ctypes
import functools
import importlib.util
import os
import socket
import subprocess
import sys

import numpy as np

from ..language import Array, kernel
from .backend import AFTER_FORK, Backend, BackendError
from .cpu import CpuBackend
from .cuda_extra import advice

BACKENDS = ("auto", "cpu", "cuda")


def open_backend(name: str, threads: int | None = None) -> Backend:
    """`auto` is a working GPU, or else the CPU. `cuda` is never replaced by the CPU."""
    if name == "cpu" or (name == "auto" and cuda_obstacle()):
        return CpuBackend(threads)
    if obstacle := cuda_obstacle():
        raise BackendError(f"the cuda backend cannot run here: {obstacle}")
    from .cuda.backend import CudaBackend

    return CudaBackend()


def cuda_obstacle() -> str | None:
    """Why CUDA cannot be used, or None once a kernel has run on it."""
    process, obstacle = _first_trial()
    return AFTER_FORK if process != os.getpid() and not obstacle else obstacle


@functools.cache
def _first_trial() -> tuple[int, str | None]:
    return os.getpid(), _find_obstacle()


def _find_obstacle() -> str | None:
    if os.environ.get("NUMBA_ENABLE_CUDASIM", "0") not in ("", "0"):
        return "NUMBA_ENABLE_CUDASIM puts Numba's simulator in its place"
    packages = {"numba_cuda": "numba-cuda", "cupy": "CuPy"}
    missing = [label for module, label in packages.items() if importlib.util.find_spec(module) is None]
    obstacles = [f"{' and '.join(missing)} not installed ({advice()})"] if missing else []
    if not _has_driver():
        obstacles.append("no NVIDIA driver was found")
    if obstacles:
        return "; ".join(obstacles)
    try:
        _try_device()
    except Exception as error:  # the driver, CuPy and Numba each have their own errors
        return (
            f"no working GPU was found ({type(error).__name__}: {str(error).strip().partition(chr(10))[0]}); {advice()}"
        )
    return None


def usable_gpus(required: bool) -> list[str]:
    """Their names for CUDA_VISIBLE_DEVICES. Another process looks, so that this one holds no GPU memory."""
    obstacle = "no NVIDIA driver was found"
    if _has_driver():
        code = f"from {__name__} import _print_gpu_count; _print_gpu_count()"
        lines = subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=False
        ).stdout.splitlines()
        obstacle = lines[-1] if lines else "the test of the GPU crashed"
        if obstacle.isdecimal():
            visible = os.environ.get("CUDA_VISIBLE_DEVICES")
            return (visible.split(",") if visible else list(map(str, range(int(obstacle)))))[: int(obstacle)]
    if required:
        raise BackendError(f"the cuda backend cannot run here: {obstacle}")
    return []


def gpu_identity() -> str:
    """Equal in two processes on one GPU. A number would not do: a batch system shows each job its own GPU as 0."""
    from .cuda.memory import open_device

    visible = os.environ.get("CUDA_VISIBLE_DEVICES", "0").split(",")[0]  # tells apart the partitions of one GPU
    return f"{socket.gethostname()} {open_device().bus} {visible}"


def _print_gpu_count() -> None:
    if obstacle := cuda_obstacle():
        print(obstacle)
    else:
        from .cuda.memory import open_device

        print(open_device().device_count)


def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


@kernel
def count_down(item: int, scratch: Array, values: Array) -> None:
    values[item] = len(values) - item


def _try_device() -> None:
    from .cuda.backend import CudaBackend

    backend = CudaBackend()
    with backend.active():
        values = backend.zeros(3, np.int64)
        backend.each(count_down, 3, values)
        if backend.download(backend.argsort(values)).tolist() != [2, 1, 0]:
            raise BackendError("a test kernel gave a wrong result")
