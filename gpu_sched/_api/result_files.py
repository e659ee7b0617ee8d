"""A result as JSON, or as a workbook. As CSV, only its schedule is kept."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from gpu_sched_instances.errors import InputError, shown, without_controls
from gpu_sched_instances.formats.sheets import text_sheet
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.formats.text import decode, parse_json, read_bytes, unpacked
from gpu_sched_instances.formats.workbook import OPENING, Page, workbook_pages
from gpu_sched_instances.formats.write_table import workbook_bytes

from .._output.text import Json
from .._runs.checkpoint_file import is_checkpoint, read_saved

FORMAT = 1
_SUFFIXES = (".json", ".csv", ".xlsx")


class Stored(NamedTuple):
    fields: Json
    table: Table | None = None  # in place of the field `schedule`


def result_suffix(path: str | os.PathLike[str]) -> str:
    """A name with none, such as /dev/stdout, gets JSON."""
    if (suffix := Path(path).suffix.lower() or ".json") not in _SUFFIXES:
        raise InputError("the name of a result must end in .json, .csv or .xlsx", source=os.fspath(path))
    return suffix


def result_bytes(stored: Json) -> bytes:
    """JSON with a line per key."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in stored.items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def result_workbook(stored: Json, rows: list[Json]) -> bytes:
    summary = summary_rows(stored, ("schedule", "history"))
    return workbook_bytes({"schedule": rows, "result": summary, "history": stored["history"]})


def summary_rows(stored: Json, without: tuple[str, ...]) -> list[Json]:
    """Every value is JSON in a cell, since a spreadsheet would round a long seed."""
    kept = (key for key in stored if key not in without)
    return [{"key": key, "value": _readable_json(stored[key])} for key in kept]


def _readable_json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if without_controls(text) == text else json.dumps(value)


def fields_of_summary(page: Page) -> Json:
    summary = page.sheet(of_any_table=True)
    pairs = zip(summary.cells(0), summary.cells(1), strict=True)
    return {str(key): parse_json(str(value), exact=False) for key, value in pairs}


def read_result(path: str | os.PathLike[str]) -> Json:
    """Of a JSON file."""
    return _checked(parse_json(decode(read_bytes(path)), exact=False))


def read_stored(path: str | os.PathLike[str]) -> Stored:
    """Of a file of any kind."""
    if is_checkpoint(path):
        with Path(path).open("rb") as file:
            return Stored({"schedule": read_saved(file).run["schedule"]})
    if (content := unpacked(read_bytes(path))).startswith(OPENING):
        return _from_workbook(content)
    if not (text := decode(content)).lstrip().startswith(("{", "[")) and (sheet := text_sheet(text)):
        return Stored({}, Table(sheet, None))
    return Stored(_checked(parse_json(text, exact=False)))


def _from_workbook(content: bytes) -> Stored:
    pages = {page.name: page for page in workbook_pages(content)}
    if not pages:
        raise InputError("the workbook is empty")
    fields = {}
    table = Table(pages.get("schedule", next(iter(pages.values()))).sheet(), None)
    if pages.keys() >= {"result", "history"}:
        fields = fields_of_summary(pages["result"])
        history = pages["history"].sheet(of_any_table=True)
        fields["history"] = [dict(zip(history.titles, cells, strict=False)) for _, cells in history.rows]
    return Stored(_checked(fields), table)


def _checked(stored: object) -> Json:
    if not isinstance(stored, dict):
        raise InputError(f"expected a result, which is a JSON object, not {shown(stored)}")
    if stored.get("format", FORMAT) != FORMAT:
        raise InputError(f"the result has format {shown(stored['format'])}, and this version reads format {FORMAT}")
    return stored
