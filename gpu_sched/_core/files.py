"""Writing users' files: whole or not at all, and with their text kept as text."""

import csv
import io
import os
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpu_sched_instances.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(content)
        else:
            write_atomically(Path(path).resolve(), content)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash or a full disk, `path` is either as before or complete."""
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Find out before a long search that its file could not be written."""
    try:
        target = Path(path)
        if target.is_dir():
            raise _unwritable(path, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "it is read-only")
        if not _is_stream(target):
            probe = target.resolve().with_name(f".{secrets.token_hex(8)}.tmp")
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def csv_bytes(rows: Sequence[dict[str, Any]], columns: Sequence[str] | None = None) -> bytes:
    """CSV that spreadsheets open rightly: UTF-8 with a mark if needed, and no cell that would run as a formula."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or list(rows[0]))
    writer.writeheader()
    writer.writerows({key: _inert(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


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
