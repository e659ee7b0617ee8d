"""The instances that a table or a workbook holds."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from ..notes import note
from .columns import find_columns
from .labels import label_text
from .members import Member
from .reshape import ROW_PER_OPERATION, with_routes
from .sheets import Row, Sheet, text_sheet
from .table_instances import read_table
from .text import decode, unpacked
from .workbook import OPENING, Page, workbook_pages

_SETUPS = re.compile(r"(?i)set.?up|change.?over")
_TIMES = re.compile(r"(?i)time|duration|processing")
_ROUTES = re.compile(r"(?i)machine|rout|sequence|order")


class TableOptions(NamedTuple):
    problem: str | None
    mark: str | None
    setups: Sheet | None


def sheet_members(sheet: Sheet, options: TableOptions) -> list[Member]:
    """One for each value of an `instance` column, if there is one."""
    position = find_columns(sheet.titles).position.get("instance")
    groups: dict[Any, list[Row]] = defaultdict(list)
    for row, cell in zip(sheet.rows, sheet.cells(position), strict=True) if position is not None else ():
        groups[cell if cell is None else label_text(cell, "instance")].append(row)
    if len(groups) < 2 or None in groups:
        return [Member(sheet.name or "", functools.partial(_read, lambda: sheet, options), False)]
    return [
        Member(name, functools.partial(_read, functools.partial(replace, sheet, rows=rows), options))
        for name, rows in groups.items()
    ]


def _read(sheet: Callable[[], Sheet], options: TableOptions) -> dict[str, Any]:
    return read_table(sheet(), options.setups, options.problem, options.mark)


def _holds_setups(page: Page) -> bool:
    titles = page.titles(of_any_table=True)
    columns = find_columns(titles or ()).position.keys()
    return bool(titles) and (
        columns >= {"from", "to"} or bool(_SETUPS.search(page.name) and not columns >= {"job", "duration"})
    )


def _the_setups(pages: list[Page]) -> Sheet:
    if len(pages) > 1:
        names = ", ".join(repr(page.name) for page in pages)
        raise InputError(f"set-ups are in the sheets {names}; put them in one, with a first column 'machine'")
    return pages[0].sheet(of_any_table=True)


def setups_sheet(content: bytes, encoding: str | None) -> Sheet:
    """Of a file of their own."""
    if content.startswith(OPENING):
        pages = workbook_pages(content)
        if pages := list(filter(_holds_setups, pages)) or pages:
            return _the_setups(pages)
    elif sheet := text_sheet(decode(unpacked(content), encoding), of_any_table=True):
        return sheet
    raise InputError("found no table of set-ups, with the columns from, to and setup, or as a matrix")


def _times_and_routes(pages: list[Page]) -> tuple[Page, Page] | None:
    """Two matrices, known by their sheets' names."""
    titles = {page: page.titles(of_any_table=True) for page in pages}
    matrices = [
        page
        for page in pages
        if titles[page] and not find_columns(titles[page][1:]).position.keys() & {"machine", "duration"}
    ]
    times = [page for page in matrices if _TIMES.search(page.name)]
    routes = [page for page in matrices if _ROUTES.search(page.name) and page not in times]
    return (times[0], routes[0]) if len(times) == len(routes) == 1 else None


def workbook_members(content: bytes, options: TableOptions) -> list[Member]:
    pages = workbook_pages(content)
    if (setups := list(filter(_holds_setups, pages))) and options.setups is None:
        options = options._replace(setups=_the_setups(setups))
        pages = [page for page in pages if page not in setups]
    pair = _times_and_routes(pages)
    tables = [page for page in pages if page.titles() and page not in setups]
    whole = [page for page in tables if "duration" in find_columns(page.titles()).position]
    tables = whole or ([] if pair else tables)
    if not tables and not pair:
        raise InputError(f"no sheet has a known header; {ROW_PER_OPERATION}")
    if unused := [repr(page.name) for page in pages if page not in (tables or pair or ())]:
        note(f"{'this sheet was' if len(unused) == 1 else 'these sheets were'} not used: {', '.join(unused)}")
    if pair and not tables:
        return sheet_members(with_routes(*(page.sheet(of_any_table=True) for page in pair)), options)
    if len(tables) == 1:
        return sheet_members(tables[0].sheet(), options)
    return [Member(page.name, functools.partial(_read, page.sheet, options), False) for page in tables]
