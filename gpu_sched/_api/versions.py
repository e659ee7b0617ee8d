"""The versions of the software that a run depends on."""

import contextlib
import functools
import platform

from .._version import __version__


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
