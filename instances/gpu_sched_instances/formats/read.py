"""Reads an instance file, whose format is recognized by its content."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, located, unknown
from .columns import HOW_TO_TELL
from .json_instances import json_members
from .lines import split_lines
from .members import Member, choose
from .numerals import MARKS
from .sheets import Sheet, frame_sheet, is_frame, text_sheet
from .shop_text import shop_members
from .table_calendar import CalendarOptions
from .table_instances import TableOptions, refuse_further_tables
from .table_members import setups_sheet, sheet_members, span_sheet, workbook_members
from .text import decode, parse_json, read_bytes, unpacked
from .told import Told
from .twet_text import is_sips, library_size, read_sips, refuse_common_due_dates, weighted_tardiness_members
from .workbook import OPENING

_TABLES = ("csv", "tsv", "xlsx")
FORMATS = (
    "json",
    "jobshoplib",
    *_TABLES,
    "standard",
    "uneven",
    "taillard",
    "flowshop",
    "flowshop-jobs",
    "fjs",
    "sips",
    "wt",
)
# Also after a comment or a Markdown fence, which the JSON parser then names as the fault.
_JSON_OPENING = re.compile(r'\s*(\{|\[\s*[\[{"\d\]]|(//|#|```)[^\n]*\n\s*\{\s*")')
_BARE_NUMBERS = re.compile(r"(?!(?s:.*)([,;] *[,;]|(?m:^ *[,;]|[,;] *$)))[\d.,;\s]+")  # with no empty cell
_FOREIGN = {
    "a data file of MiniZinc, OPL or AMPL": re.compile(r"(?m)^[ \t]*(param )?\w+\s*:?=\s*\d+\s*;"),
    "XML or a web page": re.compile(r"\A\s*<[?!a-zA-Z]"),
    "source code": re.compile(r"(?m)^\w+ = [\[{(]"),
    "a pointer of Git LFS, not the file itself": re.compile(r"\Aversion \S+git-lfs"),
}


class Hints(NamedTuple):
    """What the user says of a file that does not say it itself."""

    problem: str | None = None
    format: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    jobs: int | None = None
    setups: Any = None  # a file or a data frame
    told: Told = Told()
    downtime: Any = None  # like the set-ups
    shifts: Any = None
    unit: str | None = None
    now: Any = None


def read_file(path: Path, member: str | None, hints: Hints) -> tuple[Any, str]:
    """The JSON form, and the instance's name."""
    options = _options(hints)
    content = read_bytes(path)
    stem = Path(path.stem).stem if (inner := unpacked(content)) is not content else path.stem
    chosen, label = choose(_members(inner, hints, options), member)
    if chosen.names_instance and chosen.name:
        return chosen.read(), chosen.name
    return chosen.read(), f"{stem}:{label}" if label else stem


def read_frame(frame: Any, hints: Hints) -> Any:
    members = sheet_members(frame_sheet(frame), _options(hints))
    if len(members) > 1:
        raise InputError(f"its column 'instance' names {len(members)} instances; select the rows of one")
    return members[0].read()


def _options(hints: Hints) -> TableOptions:
    for kind, value, known in (("format", hints.format, FORMATS), ("decimal mark", hints.decimal, tuple(MARKS))):
        if value is not None and value not in known:
            raise unknown(kind, value, known)
    setups, downtime, shifts = (_further_table(hints, kind) for kind in ("setups", "downtime", "shifts"))
    calendar = CalendarOptions(downtime, shifts, hints.unit, hints.now)
    return TableOptions(hints.problem, MARKS.get(hints.decimal or ""), setups, hints.told, calendar)


def _further_table(hints: Hints, kind: str) -> Sheet | None:
    source = getattr(hints, kind)
    if source is None or is_frame(source):
        return None if source is None else frame_sheet(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the {kind} must be a file or a data frame")
    with located(source=os.fspath(source)):
        content = read_bytes(source)
        sheet = setups_sheet(content, hints.encoding) if kind == "setups" else span_sheet(content, hints.encoding, kind)
    return replace(sheet, row_word=f"{Path(source).name}, line")


def _members(content: bytes, hints: Hints, options: TableOptions) -> list[Member]:
    if content.startswith(OPENING):
        return workbook_members(content, options)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected Excel file; save it as a plain xlsx or as CSV")
    text = decode(content, hints.encoding)
    format = hints.format
    is_json = format in ("json", "jobshoplib") or (format is None and _JSON_OPENING.match(text))
    if not is_json and format in (None, *_TABLES) and (sheet := text_sheet(text, hints.told)):
        return sheet_members(sheet, options)
    if hints.told and not is_json:
        raise InputError("found no table, so --column, --ignore and --layout do not apply")
    if is_json:
        return json_members(parse_json(text), options)
    refuse_further_tables(options)
    for kind, pattern in _FOREIGN.items() if format is None else ():
        if pattern.search(text[:5000]):
            raise InputError(f"this is {kind}, and none of the formats in docs/formats.md")
    if hints.problem == "flowshop" and _is_delimited(text) and _BARE_NUMBERS.fullmatch(text):
        return _plain_members(text.replace(";" if ";" in text else ",", " "), hints)
    if format in _TABLES or (format is None and _is_delimited(text)):
        raise InputError(f"found no header with known columns; {HOW_TO_TELL}")
    return _plain_members(text, hints)


def _is_delimited(text: str) -> bool:
    lines = [line for line in text[:5000].split("\n")[:-1] if line.strip() and not line.startswith("#")]
    return len(lines) > 1 and all(line.count(",") + line.count(";") > line.strip().count(" ") // 2 for line in lines)


def _plain_members(text: str, hints: Hints) -> list[Member]:
    """Comments of ours, "# problem: nowait" and "# jobs: 40", say what the published formats cannot."""
    if not (lines := split_lines(text, MARKS.get(hints.decimal or ""))):
        raise InputError("the file holds only comments")
    format = hints.format
    said = dict(re.findall(r"(?m)^[ \t]*#\s*(problem|jobs):\s*(\w{1,9})\s*$", text[:2000].lower()))
    says_jobs = said.get("problem") == "twet" and said.get("jobs", "").isdecimal()
    jobs = hints.jobs or (int(said["jobs"]) if says_jobs else None)
    if format == "sips" or (format is None and not jobs and is_sips(lines)):
        return [Member("", lambda: read_sips(lines, is_guess=format is None))]
    if format is None and not jobs:
        refuse_common_due_dates(lines)
    if format == "wt" or (format is None and (hints.problem == "twet" or jobs or library_size(lines))):
        return weighted_tardiness_members(lines, jobs, is_guess=format is None and not says_jobs)
    stated = said.get("problem") if said.get("problem") in ("nowait", "flowshop") else None
    return shop_members(lines, format, stated or hints.problem or "jobshop", is_stated=stated is not None)
