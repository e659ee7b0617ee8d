"""Finds the instance that a name, a path or "file:member" stands for."""

import os
from pathlib import Path

from .catalog import catalog
from .errors import InputError, shown, unknown
from .formats.read import read_file
from .types.instance import Instance
from .types.registry import from_dict


def load(
    source: str | os.PathLike[str],
    problem: str | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Load a catalog name, a path, or "file:member", where a member is a name or a number from 1.

    `problem` says what the data is an instance of, where the file does not. `format` and `encoding` are needed only
    when a message asks for them.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a catalog name or a path, not {shown(source)}")
    text = os.fspath(source)
    file, _, member = text.rpartition(":")
    if _is_file(text):
        return read_file(Path(text), None, problem, format, encoding)
    if _is_file(file):
        return read_file(Path(file), member, problem, format, encoding)
    if name := catalog.find(text):
        return from_dict({"problem": "jobshop", "jobs": catalog.jobs(name)}, name, problem)
    if os.path.isdir(text):  # noqa: PTH112 (pathlib raises on names that are too long)
        raise InputError("this is a folder, not an instance file", source=text)
    if not text.isalnum():
        raise InputError("no such file", source=text)
    raise unknown("instance or file", text, catalog.entries())


def _is_file(path: str) -> bool:
    """Pipes count too."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112
