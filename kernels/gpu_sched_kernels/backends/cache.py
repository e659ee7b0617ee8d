"""Where compiled kernels are kept between processes.

Numba's cache notices neither a change in a called function's file nor two processes adding different signatures to
one index. So every signature of every kernel is cached under a name of its own, which is a digest of all the code and
constants that the kernel can reach.
"""

import contextlib
import functools
import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import platformdirs

from ..language import Function
from ..language.slots import Fused, Launchable, unfused
from . import translate
from .translate import source_of


def cache_name(body: Launchable, translators: tuple[str, ...], *variant: object) -> str:
    """`translators` are the files of the backend that have a say in the machine code."""
    plain = unfused(body)
    reached = sorted(_all_reached(body).items())
    return f"{plain.__name__}_{_digest(plain.__module__, _file_digests(*translators), reached, variant)}"


def source_size(body: Launchable) -> int:
    """Of all that the kernel can reach, as a measure of its time to compile."""
    return len(repr(_all_reached(body)))


def _all_reached(body: Launchable) -> dict[str, object]:
    reached: dict[str, object] = {}
    _reach(unfused(body), reached)
    for which, filling in body.filled.items() if isinstance(body, Fused) else ():
        reached[f"in {which.__module__}.{which.__name__}"] = filling.__module__, filling.__name__
        _reach(filling, reached)
    return reached


def is_cached(name: str) -> bool:
    folder = cache_folder()
    return folder is not None and any(folder.rglob(f"*{name}*"))


def _reach(function: Function, reached: dict[str, object]) -> None:
    """Add the source of a kernel function, and all that it names."""
    reached[f"{function.__module__}.{function.__name__}"] = source_of(function)
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    for name, value in (named | {"on a warp": getattr(function, "on_warp", None)}).items():
        if isinstance(value, FunctionType):
            reached[f"{function.__module__}.{function.__name__}:{name}"] = value.__module__, value.__name__
            if f"{value.__module__}.{value.__name__}" not in reached:
                _reach(value, reached)
        elif value is not None and not isinstance(value, ModuleType):
            reached[f"{function.__module__}:{name}"] = repr(getattr(value, "__annotations__", value))


@functools.cache
def _file_digests(*paths: str) -> str:
    return _digest([Path(path).read_bytes() for path in (*paths, translate.__file__)])


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@functools.cache
def cache_folder() -> Path | None:
    """The first folder that can be written: GPU_SCHED_CACHE, the user's cache, then a private temporary one."""
    for root in (_chosen_root, _user_root, _temporary_root):
        with contextlib.suppress(OSError, KeyError, RuntimeError):
            folder = root()
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def build_cached(build: Callable[[bool], Function], config: Any, name: str) -> Function:
    """`build(cache)` with Numba's `config` pointing at our folder. A broken cache costs only the time to compile."""
    folder = cache_folder()
    if folder is None:
        return build(False)
    try:
        with _redirected(config, folder):
            return build(True)
    except Exception:  # a damaged file can raise anything while it is unpickled; a real error recurs below
        for path in folder.rglob(f"*{name}*"):
            with contextlib.suppress(OSError):
                path.unlink()
        return build(False)


@contextlib.contextmanager
def _redirected(config: Any, folder: Path) -> Iterator[None]:
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = previous


def _chosen_root() -> Path:
    return Path(os.environ["GPU_SCHED_CACHE"])


def _user_root() -> Path:
    return platformdirs.user_cache_path("gpu-sched")


def _temporary_root() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    root = Path(tempfile.gettempdir(), f"gpu-sched-{user}")
    root.mkdir(mode=0o700, exist_ok=True)
    # The cache holds code that we run, so nobody else may have written it.
    if hasattr(os, "getuid") and (root.lstat().st_uid != user or root.lstat().st_mode & 0o077):
        raise PermissionError(root)
    return root
