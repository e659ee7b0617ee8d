"""Finds the instance that a name, a path or "file:member" stands for."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import limits
from .catalog import catalog
from .errors import InputError, located, shown
from .formats.date_cells import is_date
from .formats.read import Hints, read_file, read_frame
from .formats.sheets import is_frame
from .formats.told import checked_told
from .notes import Account, noting
from .quantities import index
from .types.instance import Instance
from .types.registry import from_dict


def load(
    source: Any,
    problem: str | None = None,
    *,
    deadline: float | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    jobs: int | None = None,
    objective: str | None = None,
    setups: Any = None,
    columns: Mapping[str, Any] | None = None,
    ignore: Sequence[str | int] | None = None,
    layout: str | None = None,
    downtime: Any = None,
    shifts: Any = None,
    pause: bool | None = None,
    unit: str | None = None,
    now: Any = None,
) -> Instance:
    """Load a catalog name, a path, "file:member", where a member is a name or a number from 1, or a data frame.

    `problem` says what the data is an instance of, where the file does not. `deadline` sets or overrides that of a
    `flowcost` shop, and `objective` that of a flexible or a flow shop. What was guessed or left out comes as a
    warning, and is kept in the notes of every result.

    `setups`, `downtime` and `shifts` are further tables, for a first that holds operations. With `pause`, operations
    wait a downtime out. `unit` is that of the durations, and nothing starts before `now`, a time or a date.

    Any table can be read by telling what it holds. `columns` gives roles their titles, or their numbers from 1.
    `ignore` lists columns, sheets, and rows by their first cell. `layout` is one of those in docs/formats.md. The other
    keywords are needed only when a message asks for them.

    >>> gs.load("ta01")
    <JobShop 'ta01', 15×15>
    >>> _ = open("orders.csv", "w").write("Auftrag,Anlage,Dauer\\nWelle,Drehbank,30\\n")
    >>> shop = gs.load("orders.csv", columns={"job": "Auftrag", "machine": "Anlage", "duration": "Dauer"})
    """
    job_count = None if jobs is None else index(jobs, "number of jobs", limits.JOBS)
    told = checked_told(columns, ignore, layout)
    hints = Hints(problem, format, encoding, decimal, job_count, setups, told, downtime, shifts, unit, now)
    given = {"deadline": deadline, "objective": objective, "pause": pause, "now": None if is_date(now) else now}
    settings = {key: value for key, value in given.items() if value is not None}
    if is_frame(source):
        with located(source="the data frame"), noting("the data frame") as account:
            return _with_account(from_dict(read_frame(source, hints), "unnamed", problem, settings), account)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a catalog name, a path or a data frame, not {shown(source)}")
    text = os.fspath(source)
    file, _, member = text.rpartition(":")
    if is_file(text) or is_file(file):
        path, wanted = (text, None) if is_file(text) else (file, member)
        with located(source=path), noting(path) as account:
            data, name = read_file(Path(path), wanted, hints)
            return _with_account(from_dict(data, name[: limits.NAME_LENGTH], problem, settings), account)
    if catalog.find(text) and (is_date(now) or any(each is not None for each in (setups, downtime, shifts, unit))):
        raise InputError("further tables, a unit and a date for `now` go only with a table of operations")
    if known := catalog.find(text):
        return from_dict(catalog.data(known), known, problem, settings)
    if os.path.isdir(text):  # noqa: PTH112 (pathlib raises on names that are too long)
        raise InputError("this is a folder, not an instance file", source=text)
    if not text.replace("_", "").isalnum():
        raise InputError("no such file", source=text)
    raise catalog.missing(text)


def _with_account(instance: Instance, account: Account) -> Instance:
    instance.load_notes = tuple(account.notes)
    instance.roles = account.roles
    return instance


def is_file(path: str) -> bool:
    """Pipes count too."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112
