"""Reads an instance file, whose format is recognized by its content."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, unknown
from .json_instances import json_members
from .lines import split_lines
from .members import Member, choose
from .numerals import MARKS
from .sheets import Sheet, text_sheet, workbook_sheets
from .shop_text import shop_members
from .table import Table
from .table_instances import read_table
from .text import decode, parse_json, read_bytes
from .twet_text import is_sips, library_size, read_sips, weighted_tardiness_members

_TABLES = ("csv", "tsv", "xlsx")
FORMATS = ("json", "jobshoplib", *_TABLES, "standard", "uneven", "taillard", "flowshop", "sips", "wt")
# Also after a comment or a Markdown fence, which the JSON parser then names as the fault.
_JSON_OPENING = re.compile(r'\s*(\{|\[\s*[\[{"\d\]]|(//|#|```)[^\n]*\n\s*\{\s*")')


class Hints(NamedTuple):
    """What the user says of a file that does not say it itself."""

    problem: str | None = None
    format: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    jobs: int | None = None


def read_file(path: Path, member: str | None, hints: Hints) -> tuple[Any, str]:
    """The JSON form, and the instance's name."""
    for kind, value, known in (("format", hints.format, FORMATS), ("decimal mark", hints.decimal, tuple(MARKS))):
        if value is not None and value not in known:
            raise unknown(kind, value, known)
    chosen, label = choose(_members(read_bytes(path), hints), member)
    if chosen.names_instance and chosen.name:
        return chosen.read(), chosen.name
    return chosen.read(), f"{path.stem}:{label}" if label else path.stem


def _members(content: bytes, hints: Hints) -> list[Member]:
    if content.startswith(b"PK\x03\x04"):
        return [
            Member(name, functools.partial(_from_sheet, read, hints), False)
            for name, read in workbook_sheets(content).items()
        ]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected Excel file; save it as a plain xlsx or as CSV")
    text, format = decode(content, hints.encoding), hints.format
    if format in ("json", "jobshoplib") or (format is None and _JSON_OPENING.match(text)):
        return json_members(parse_json(text))
    if format in (None, *_TABLES) and (sheet := text_sheet(text)):
        return [Member("", functools.partial(_from_sheet, lambda: sheet, hints))]
    if format in _TABLES:
        raise InputError("found no header with columns such as job, machine and duration")
    return _plain_members(text, hints)


def _from_sheet(read: Callable[[], Sheet], hints: Hints) -> dict[str, Any]:
    return read_table(Table(read(), MARKS.get(hints.decimal or "")), hints.problem)


def _plain_members(text: str, hints: Hints) -> list[Member]:
    """Comments of ours, "# problem: nowait" and "# jobs: 40", say what the published formats cannot."""
    if not (lines := split_lines(text, MARKS.get(hints.decimal or ""))):
        raise InputError("the file holds only comments")
    format = hints.format
    said = dict(re.findall(r"(?m)^[ \t]*#\s*(problem|jobs):\s*(\w{1,9})\s*$", text[:2000].lower()))
    says_jobs = said.get("problem") == "twet" and said.get("jobs", "").isdecimal()
    jobs = hints.jobs or (int(said["jobs"]) if says_jobs else None)
    if format == "sips" or (format is None and not jobs and is_sips(lines)):
        return [Member("", lambda: read_sips(lines))]
    if format == "wt" or (format is None and (hints.problem == "twet" or jobs or library_size(lines))):
        return weighted_tardiness_members(lines, jobs)
    return shop_members(lines, format, "nowait" if said.get("problem") == "nowait" else "jobshop")
