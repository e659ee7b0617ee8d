"""The versions of the software that a run depends on."""

import contextlib
import functools
import hashlib
import platform
from importlib import resources
from pathlib import Path

from .._version import __version__

_PACKAGES = ("gpu_sched", "gpu_sched_kernels", "gpu_sched_instances", "gpu_sched_cluster")


@functools.cache
def code_digest() -> str:
    """It tells apart two commits with one version number, however they were installed."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        root = Path(str(resources.files(package)))
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def identity_of_code() -> str:
    return f"{__version__}+{code_digest()}"


@functools.cache
def versions() -> dict[str, str]:
    from importlib import metadata

    found = {"gpu-sched": identity_of_code(), "python": platform.python_version()}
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
