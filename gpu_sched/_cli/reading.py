"""The options with which every command reads its instance. All but --keep are keywords of `load`."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.formats.date_cells import is_date
from gpu_sched_instances.formats.numerals import parse_numeral
from gpu_sched_instances.formats.told import LAYOUTS
from gpu_sched_instances.load import load
from gpu_sched_instances.types.instance import Instance

from .._api.replan import replan

Reading: TypeAlias = dict[str, Any]

_OPTIONS: dict[str, tuple[Any, tuple[str, ...], str]] = {  # each with its type, its flag if that differs, and its help
    "problem": (str, (), "The problem, where the file does not say. See `algorithms`."),
    "objective": (str, (), "A flexible or a flow shop's objective: makespan, flowtime or tardiness."),
    "deadline": (float, (), "Set or override the deadline of a flowcost shop."),
    "setups": (Path, (), "A table of set-up times, for a table of operations."),
    "downtime": (Path, (), "A table of the times when machines are out of work."),
    "shifts": (Path, (), "A table of the weekly shifts."),
    "pause": (bool, ("--pause/--no-pause",), "Whether an operation waits a downtime out, or must fit between two."),
    "unit": (str, (), "Of the durations, such as min or h, where there are dates or shifts."),
    "now": (str, (), "A time or a date. Nothing starts before it, but what --keep keeps."),
    "keep": (Path, (), "An old plan. What it began before --now stays, and the search starts from the rest."),
    "columns": (
        list[str],
        ("--column",),
        "ROLE=TITLE: what a column of a table is. A number from 1 may stand for the title.",
    ),
    "ignore": (list[str], (), "A column, a sheet, or a row by its first cell, that is to be left out."),
    "layout": (str, (), f"Of a table: {', '.join(LAYOUTS)}."),
    "format": (str, (), "The file's format, if a message asks for it."),
    "encoding": (str, (), "The file's text encoding, if a message asks for it."),
    "decimal": (str, (), "The file's decimal mark, point or comma, if asked for."),
    "jobs": (int, (), "Jobs per instance of a weighted tardiness file, if asked for."),
}


def reads_an_instance(without: tuple[str, ...] = (), format_flag: str = "--format") -> Callable[..., Any]:
    """Gives a command these options, and hands it their values as its argument `reading`."""
    options = {f"read_{name}": option for name, option in _OPTIONS.items() if name not in without}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_reading(**arguments: Any) -> None:
            reading = {name.removeprefix("read_"): arguments.pop(name) for name in options}
            command(reading=reading | {"columns": _roles(reading["columns"])}, **arguments)

        parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
        for name, (kind, flags, text) in options.items():
            flags = (format_flag,) if name == "read_format" else flags or (name.replace("read_", "--"),)
            annotation = Annotated[kind | None, typer.Option(*flags, help=text)]  # type: ignore[valid-type]
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        with_reading.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_reading.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_reading

    return decorate


def _roles(texts: list[str] | None) -> dict[str, list[str]]:
    roles: dict[str, list[str]] = {}
    for text in texts or ():
        role, equals, title = text.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=TITLE, such as duration=cycle_time, not {shown(text)}")
        roles.setdefault(role.strip(), []).append(title)
    return roles


def read_instance(source: str, reading: Reading) -> Instance:
    options = {name: value for name, value in reading.items() if name != "keep"}
    now = options.get("now")
    if now is not None and not is_date(now):
        now = options["now"] = parse_numeral(now, "time --now", ".", ".")
    if reading.get("keep") is None:
        return load(source, **options)
    if now is None:
        raise InputError("--keep needs --now, the time up to which the old plan was followed")
    return replan(load(source, **options), reading["keep"], now)


def files_of(source: str, reading: Reading) -> list[str]:
    """All that the instance is read from."""
    return [source, *(str(value) for value in reading.values() if isinstance(value, Path))]
