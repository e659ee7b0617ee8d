"""The instances that a plan's entries stand for."""

import glob
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gpu_sched_instances import limits
from gpu_sched_instances.catalog import catalog
from gpu_sched_instances.errors import InputError, shown, unknown
from gpu_sched_instances.load import is_file, load
from gpu_sched_instances.types.instance import Instance

from .._api.generate import generate
from .._output.text import Json

MOST_RUNS = 1_000_000
_TABLE_KEYS = ("setups", "downtime", "shifts")  # further files
_LOAD_KEYS = (
    "source",
    "problem",
    "deadline",
    "format",
    "encoding",
    "decimal",
    "jobs",
    "objective",
    "pause",
    "unit",
    "now",
    *_TABLE_KEYS,
)
_TOLD_KEYS = ("columns", "ignore", "layout")  # a list among them is no grid


def as_list(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def grid(table: Json) -> Iterator[Json]:
    """Every combination of the values: a list is a grid."""
    choices = [as_list(value) for value in table.values()]
    for key, values in zip(table, choices, strict=True):
        if not values:
            raise InputError(f"{shown(key)} is an empty list")
    limits.at_most(math.prod(map(len, choices)), MOST_RUNS, "combinations")
    return (dict(zip(table, values, strict=True)) for values in itertools.product(*choices))


def instances_of(entry: object, folder: Path, problem: str | None) -> Iterator[tuple[Instance, str]]:
    """Each instance, with a longer name for when its own is taken."""
    if not isinstance(entry, dict):
        entry = {"source": entry}
    told: Json = {key: entry[key] for key in entry.keys() & set(_TOLD_KEYS)}
    for options in grid({key: value for key, value in entry.items() if key not in told}):
        if "generate" in options:
            instance = generate(options.pop("generate"), **options, **told)
            yield instance, instance.name
            continue
        for key in options.keys() - _LOAD_KEYS:
            raise unknown("key", key, [*_LOAD_KEYS, *_TOLD_KEYS, "generate"])
        if not isinstance(source := options.pop("source", None), str | Path):
            raise InputError(
                f"expected a name, a range, a path or a table with 'source' or 'generate', not {shown(source)}"
            )
        options |= {key: folder / options[key] for key in _TABLE_KEYS if isinstance(options.get(key), str)}
        for found in _expand(str(source), folder):
            instance = load(
                found,
                options.get("problem", problem),
                **told,
                **{key: options[key] for key in options.keys() - {"problem"}},
            )
            if "deadline" in options:
                instance.name += f" by {options['deadline']}"
            if "objective" in options:
                instance.name += f" for {options['objective']}"
            yield instance, found.removeprefix(str(folder.resolve())).lstrip("/\\") + f" ({instance.problem})"


def _expand(source: str, folder: Path) -> list[str]:
    """Catalog names, and absolute paths with or without a member."""
    folder = folder.resolve()
    if is_file(str(folder / source)):
        return [str(folder / source)]
    if catalog.find(source):
        return [source]
    if match := re.fullmatch(r"([A-Za-z]+)(\d{1,3})\.\.(?:\1)?(\d{1,3})", source):
        return [f"{match[1]}{number:0{len(match[2])}}" for number in _numbers(match[2], match[3])]
    file, colon, member = source.rpartition(":")
    if colon and is_file(str(folder / file)):
        match = re.fullmatch(r"(\d{1,6})\.\.(\d{1,6})", member)
        return [f"{folder / file}:{each}" for each in (_numbers(match[1], match[2]) if match else [member])]
    if re.search(r"[*?\[]", source):
        paths = (folder / name for name in glob.glob(source, root_dir=folder, recursive=True))  # noqa: PTH207 (it may be absolute)
        if not (files := sorted(str(path) for path in paths if path.is_file())):
            raise InputError(f"no file matches {shown(source)}")
        return files
    if source.isalnum():
        raise catalog.missing(source)
    return [str(folder / source)]


def _numbers(first: str, last: str) -> range:
    if int(first) > int(last):
        raise InputError(f"the range {first}..{last} is empty")
    return range(int(first), int(last) + 1)
