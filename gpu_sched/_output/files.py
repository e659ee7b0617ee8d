"""Writing users' files, whole or not at all."""

import os
from pathlib import Path

from gpu_sched_cluster.atomic import draft_beside, write_atomically
from gpu_sched_instances.errors import InputError


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(content)
        else:
            write_atomically(Path(path).resolve(), content)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Find out before a long search that its file could not be written."""
    try:
        target = Path(path)
        if target.is_dir():
            raise _unwritable(path, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "it is read-only")
        if not _is_stream(target):
            probe = draft_beside(target.resolve())
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, must be written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _unwritable(path: str | os.PathLike[str], cause: str | None) -> InputError:
    return InputError(f"cannot be written: {cause}", source=os.fspath(path))


def plot_format(path: str | os.PathLike[str]) -> str:
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in ("png", "svg", "pdf"):
        raise InputError("the name of a chart must end in .png, .svg or .pdf", source=os.fspath(path))
    return format
