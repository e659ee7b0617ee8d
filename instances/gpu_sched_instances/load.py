"""Finds the instance that a name, a path or "file:member" stands for."""

import os
from pathlib import Path
from typing import Any

from . import limits
from .catalog import catalog
from .errors import InputError, located, shown, unknown
from .formats.read import Hints, read_file
from .quantities import index
from .types.instance import Instance
from .types.registry import from_dict


def load(
    source: str | os.PathLike[str],
    problem: str | None = None,
    *,
    deadline: float | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    jobs: int | None = None,
) -> Instance:
    """Load a catalog name, a path, or "file:member", where a member is a name or a number from 1.

    `problem` says what the data is an instance of, where the file does not. `deadline` sets or overrides a flow shop's.
    The other keywords are needed only when a message asks for them.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a catalog name or a path, not {shown(source)}")
    hints = Hints(
        problem, format, encoding, decimal, None if jobs is None else index(jobs, "number of jobs", limits.JOBS)
    )
    settings: dict[str, Any] = {} if deadline is None else {"deadline": deadline}
    text = os.fspath(source)
    file, _, member = text.rpartition(":")
    if is_file(text) or is_file(file):
        with located(source=text if is_file(text) else file):
            data, name = read_file(Path(text), None, hints) if is_file(text) else read_file(Path(file), member, hints)
            return from_dict(data, name[: limits.NAME_LENGTH], problem, settings)
    if known := catalog.find(text):
        return from_dict({"problem": "jobshop", "jobs": catalog.jobs(known)}, known, problem, settings)
    if os.path.isdir(text):  # noqa: PTH112 (pathlib raises on names that are too long)
        raise InputError("this is a folder, not an instance file", source=text)
    if not text.isalnum():
        raise InputError("no such file", source=text)
    raise unknown("instance or file", text, catalog.entries())


def is_file(path: str) -> bool:
    """Pipes count too."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112
