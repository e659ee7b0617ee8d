"""The instances that a table or a workbook holds."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError, unknown
from ..notes import note, understood
from .columns import HOW_TO_TELL, find_columns
from .labels import folded, label_text
from .members import Member
from .sheets import Row, Sheet, text_sheet
from .table_calendar import has_spans
from .table_instances import TableOptions, read_table
from .text import decode, unpacked
from .told import SHEET_ROLES, Told
from .two_sheets import with_routes
from .workbook import OPENING, Page, workbook_pages

_SETUPS = re.compile(r"(?i)set.?up|change.?over")
_SPANS = {"downtime": re.compile(r"(?i)down.?time|maintenance|outage|holiday"), "shifts": re.compile(r"(?i)shift")}
_TIMES = re.compile(r"(?i)time|duration|processing")
_ROUTES = re.compile(r"(?i)machine|rout|sequence|order")
_OF_WHOLE_JOBS = {"job", "release", "due", "deadline", "late_weight", "family"}


def sheet_members(sheet: Sheet, options: TableOptions) -> list[Member]:
    """One for each value of an `instance` column, if there is one."""
    place = dict(options.told.columns).get("instance")
    position = find_columns(sheet.titles).position.get("instance")
    position = position if place is None else options.told.position(sheet.titles, place)
    position = None if position is not None and options.told.ignores(sheet.titles[position]) else position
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
    return read_table(sheet(), options)


def _holds_setups(page: Page) -> bool:
    """Sheets of downtime and of shifts have the columns `from` and `to` too, but no time beside them."""
    columns = _roles(page)
    is_list = columns >= {"from", "to"} and bool(columns & {"setup", "duration"})
    is_named = bool(_SETUPS.search(page.name)) and not columns >= {"job", "duration"}
    return bool(page.titles(of_any_table=True)) and (is_list or is_named)


def _roles(page: Page, first: int = 0) -> set[str]:
    return set(find_columns((page.titles(of_any_table=True) or ())[first:]).position)


def _the_setups(pages: list[Page]) -> Sheet:
    if len(pages) > 1:
        names = ", ".join(repr(page.name) for page in pages)
        raise InputError(f"set-ups are in the sheets {names}; put them in one, with a first column 'machine'")
    understood(f"sheet {pages[0].name!r}", "set-ups")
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


def span_sheet(content: bytes, encoding: str | None, kind: str) -> Sheet:
    """Of a file with the downtime or the shifts."""
    if content.startswith(OPENING):
        pages = workbook_pages(content)
        if sheet := _the_spans([page for page in pages if _holds_spans(page, kind)] or pages, kind):
            return sheet
    elif sheet := text_sheet(decode(unpacked(content), encoding), of_any_table=True):
        return sheet
    raise InputError(f"found no table of {kind}, with the columns from and to and at least one row")


def _holds_spans(page: Page, kind: str) -> bool:
    return bool(_SPANS[kind].search(page.name)) and any(has_spans(cells) for _, cells in page.head)


def _the_spans(pages: list[Page], kind: str) -> Sheet | None:
    """None if there are no rows."""
    if len(pages) > 1:
        raise InputError(f"the {kind} could be in the sheets {', '.join(repr(page.name) for page in pages)}; join them")
    for page in pages:
        understood(f"sheet {page.name!r}", kind)
    return pages[0].sheet(of_any_table=True) if pages and pages[0].titles(of_any_table=True) else None


def _times_and_routes(pages: list[Page], told: Told) -> list[Page]:
    """Two matrices of the same jobs, known by their sheets' names. Neither has a known column but the first."""
    if any(map(told.sheet, SHEET_ROLES)):
        by_name = {folded(page.name): page for page in pages}
        for role in SHEET_ROLES:
            if folded(told.sheet(role) or "") not in by_name:
                raise unknown(f"sheet of {role}", told.sheet(role), [page.name for page in pages])
        return [by_name[folded(str(told.sheet(role)))] for role in SHEET_ROLES]
    matrices = [page for page in pages if page.titles(of_any_table=True) and not _roles(page, first=1)]
    times = [page for page in matrices if _TIMES.search(page.name)]
    routes = [page for page in matrices if _ROUTES.search(page.name) and page not in times]
    pairs = [[one, other] for one in times for other in routes if one.first_label() == other.first_label()]
    pairs = pairs or [[one, other] for one in times for other in routes if one.width() == other.width()]
    return pairs[0] if len(pairs) == 1 else []


def _tables(pages: list[Page], told: Told) -> list[Page]:
    """The sheets that may each hold a shop, of the most telling kind that there is."""
    titled = [page for page in pages if page.titles(told)]
    kinds = (
        [page for page in titled if told.names_titles_of(page.titles(told))],
        [page for page in titled if "duration" in find_columns(page.titles(told)).position],
        [
            page
            for page in titled
            if len(_roles(page)) < 2 or len(page.titles(told)) > len(_roles(page) & _OF_WHOLE_JOBS) + 1
        ],
    )
    return next((kind for kind in kinds if kind), titled)


def workbook_members(content: bytes, options: TableOptions) -> list[Member]:
    told = options.told
    every = workbook_pages(content)
    pages = [page for page in every if not told.ignores(page.name)]
    of_calendar: list[Page] = []
    for kind in _SPANS:
        found = [page for page in pages if _holds_spans(page, kind)]
        pages = [page for page in pages if page not in found]
        if getattr(options.calendar, kind) is None:
            options = options._replace(calendar=options.calendar._replace(**{kind: _the_spans(found, kind)}))  # type: ignore[arg-type]
            of_calendar += found
    setups = list(filter(_holds_setups, pages))
    pages = [page for page in pages if page not in setups]
    if setups and options.setups is None:
        options = options._replace(setups=_the_setups(setups))
    else:
        setups = []
    tables = _tables(pages, told)
    is_whole = any("duration" in find_columns(page.titles(told)).position for page in tables)
    pair = _times_and_routes(pages, told) if not is_whole or told.sheet("times") else []
    if not tables and not pair:
        raise InputError(f"no sheet has a known header; {HOW_TO_TELL}")
    unused = [page for page in every if page not in (*(pair or tables), *setups, *of_calendar)]
    if names := [repr(page.name) for page in unused if not told.ignores(page.name)]:
        note(f"{'this sheet was' if len(names) == 1 else 'these sheets were'} not used: {', '.join(names)}")
    for page in unused:
        understood(f"sheet {page.name!r}", "not used")
    for page, role in zip(pair, SHEET_ROLES, strict=False):
        understood(f"sheet {page.name!r}", role)
    if pair:
        sheet = with_routes(*(page.sheet(of_any_table=True) for page in pair))
        return sheet_members(sheet, options._replace(told=Told()))
    if len(tables) == 1:
        return sheet_members(tables[0].sheet(told), options)
    return [
        Member(page.name, functools.partial(_read, functools.partial(page.sheet, told), options), False)
        for page in tables
    ]
