"""What a run runs on: the backend for a user's arguments, its memory, and the versions of the software."""

import contextlib
import functools
import platform
from typing import Any

from gpu_sched_instances.errors import InputError, unknown
from gpu_sched_kernels.backend import Backend
from gpu_sched_kernels.choose import BACKENDS, open_backend

from .._version import __version__
from .budget import Search
from .parameters import checked_number
from .problem import Problem

MOST_THREADS = 1024


def checked_backend(name: Any, threads: Any, problem: Problem[Any]) -> Backend:
    """An instance that cannot use a GPU gets the CPU, and the caller says so."""
    threads = None if threads is None else checked_number("threads", threads, int, 1, MOST_THREADS)
    backend = open_backend(checked_backend_name(name), threads)
    return open_backend("cpu", threads) if problem.cpu_only_reason else backend


def checked_backend_name(name: Any) -> str:
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    return str(name)


def refuse_beyond_memory(search: Search, parameter: str, count: int, bytes_each: int) -> None:
    """Refuse before allocating, and name the size that would fit."""
    fitting = int(0.9 * search.backend.free_bytes()) // bytes_each if count * bytes_each > 1 << 24 else count
    if count > fitting:
        raise InputError(
            f"{parameter}={count} needs {count * bytes_each / 2**30:.1f} GB of memory on the {search.backend.name} "
            f"backend; at most {parameter}={fitting} would fit"
        )


@functools.cache
def versions() -> dict[str, str]:
    from importlib import metadata

    found = {"gpu-sched": __version__, "python": platform.python_version()}
    for package in (
        "numpy",
        "numba",
        "numba-cuda",
        "cupy-cuda12x",
        "cupy-cuda13x",
        "highspy",
        "distributed",
        "dask-cuda",
    ):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
