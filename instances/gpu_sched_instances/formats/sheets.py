"""Sheets: a header, and the rows below it. Here they come from delimited text, data frames and lists of records."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, located, shown
from ..notes import note, understood
from .columns import Title, column_of, find_columns, is_header
from .numerals import is_numeral
from .told import Told

LINES_ABOVE_HEADER = 50
_NOTHING_TOLD = Told()
_MOST_CELLS = 16_000_000
_USUAL_MARKS = {",": ".", "\t": ".", ";": ",", "|": ".", " ": "."}  # the decimal mark that goes with each delimiter

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells


class UnsavedFormula(str):
    """A workbook's cell that has a formula, but no value."""

    REMEDY = "this formula has no saved value; open the workbook in a spreadsheet and save it, or --ignore its column"


@dataclass(frozen=True)
class Sheet:
    header: Row
    rows: list[Row]
    usual_mark: str | None
    name: str | None = None  # of a workbook's sheet
    row_word: str = "line"
    is_reshaped: bool = False  # its columns are no longer the file's
    may_lack_header: bool = False  # its header is simply the file's first row

    @property
    def titles(self) -> Sequence[Any]:
        return self.header[1]

    def cells(self, position: int) -> Iterator[Any]:
        return (cell_at(cells, position) for _, cells in self.rows)

    def place(self, row: int, column: int | None = None) -> str:
        column = None if self.is_reshaped else column
        if self.name is None:
            return f"{self.row_word} {row}" + ("" if column is None else f", column {column + 1}")
        from openpyxl.utils import get_column_letter

        return f"sheet {self.name!r}, " + (
            f"row {row}" if column is None else f"cell {get_column_letter(column + 1)}{row}"
        )


def cell_at(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else None


def is_number(cell: Any) -> bool:
    return is_numeral(cell) if type(cell) is str else isinstance(cell, int | float | UnsavedFormula)


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Cells are trimmed and empty ones are None. Empty rows and # comments are left out."""
    for number, raw in rows:
        cells = [(cell.strip() or None) if type(cell) is str else cell for cell in raw]
        while cells and cells[-1] is None:
            cells.pop()
        if cells and not (len(cells) == 1 and str(cells[0]).startswith("#")):
            yield number, cells


def header_among(head: Sequence[Row], told: Told, of_any_table: bool = False) -> int | None:
    """The first row with the titles that were told, or with two known ones. Failing that, the one that tops a matrix.

    Of a table that the user has described, it may also be the first row with several cells, which may be data.
    """
    for is_the_header in (told.names_titles_of, is_header):
        for place, (_, cells) in enumerate(head):
            if is_the_header(cells[:500]):
                return place
    for place, ((_, titles), (_, below)) in enumerate(itertools.pairwise(head)):
        corner = find_columns([re.split(r"[/\\|]", str(titles[0]))[0]]).position
        opens_matrix = titles[0] is None or bool(corner.keys() & {"job", "machine", "operation"})
        if len(titles) > 1 and (of_any_table or told or (opens_matrix and len(titles) > 2 and len(below) > 1)):
            return place
    return 0 if told and len(head) == 1 and len(head[0][1]) > 1 else None


def body_of(rows: Iterable[Row], titles: Sequence[Any]) -> list[Row]:
    body = list(itertools.islice(rows, most_rows(titles) + 1))
    check_row_count(len(body), titles)
    return body


def most_rows(titles: Sequence[Any]) -> int:
    """A table with no machines and no steps has a row per job."""
    columns = find_columns(titles).position.keys()
    is_one_machine = columns >= {"duration", "due"} and not columns & {"machine", "operation", "sequence", "instance"}
    return (
        limits.JOBS
        if is_one_machine
        else limits.OPERATIONS
        if columns & {"offset", "max_compression"}
        else limits.JOB_SHOP_OPERATIONS
    )


def check_row_count(count: int, titles: Sequence[Any]) -> None:
    if count > most_rows(titles):
        raise InputError(f"the table has more than the limit of {most_rows(titles):,} rows")


def as_told(sheet: Sheet, told: Told) -> Sheet:
    """With the roles that the user gave, and without what is to be ignored."""
    if told and sheet.may_lack_header and _is_data(sheet.titles, told):
        rows = [sheet.header, *sheet.rows]
        width = max(len(cells) for _, cells in rows)
        titles = [Title(f"column {number}", "") for number in range(1, width + 1)]
        sheet = replace(sheet, header=(sheet.header[0], titles), rows=rows)
    ignored = {told.position(sheet.titles, place) for place in told.ignore} - {None}
    if told.ignore:
        kept = (row for row in sheet.rows if not (isinstance(row[1][0], str) and _is_ignored_row(row[1][0], told)))
        emptied = ((number, [None if i in ignored else cell for i, cell in enumerate(cells)]) for number, cells in kept)
        sheet = replace(sheet, rows=list(filled(emptied)))
    with located(sheet.place(sheet.header[0])):
        titles = [Title(title, "") if i in ignored else title for i, title in enumerate(told.titled(sheet.titles))]
    for position in sorted(map(int, ignored)):  # type: ignore[arg-type]
        understood(f"column {shown(titles[position])}", "ignored")
    return replace(sheet, header=(sheet.header[0], titles))


def _is_ignored_row(label: str, told: Told) -> bool:
    return not is_number(label) and told.ignores(label)


def _is_data(first_row: Sequence[Any], told: Told) -> bool:
    """A row with a number where the durations are, or else with nothing but numbers after its first cell."""
    durations = [told.position([None] * len(first_row), place) for role, place in told.columns if role == "duration"]
    cells = [first_row[i] for i in durations if i is not None] if durations else first_row[1:]
    counts_columns = [str(cell) for cell in cells] == [str(number) for number in range(1, len(cells) + 1)]
    return (
        bool(cells)
        and all(map(is_number, cells))
        and not (counts_columns and not is_number(first_row[0]) and not durations)
    )


def note_rows_above(above: Sequence[Row], word: str) -> None:
    """A title is passed over in silence, but not what may be data."""
    if numbers := [str(number) for number, cells in above if any(map(is_number, cells))]:
        note(f"the numbers above the header were not used: {word} {', '.join(numbers)}")


def text_sheet(text: str, told: Told = _NOTHING_TOLD, of_any_table: bool = False) -> Sheet | None:
    """None if no delimiter gives a header."""
    lines = text[:100_000].split("\n")[: 4 * LINES_ABOVE_HEADER]
    delimiters = list(_USUAL_MARKS)
    if told:  # any would then give a header. A decimal comma is no delimiter, so the comma is tried late
        opening = [line for line in lines[:LINES_ABOVE_HEADER] if line.strip()]
        delimiters = [each for each in "\t;|, " if 2 * sum(each in line for line in opening) >= len(opening)]
    for delimiter in delimiters:
        # Line by line, so that a stray quotation mark in a title cannot swallow the header.
        split = (
            (i, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
            for i, line in enumerate(lines, 1)
        )
        head = list(itertools.islice(filled(split), LINES_ABOVE_HEADER))
        place = header_among(head, told, of_any_table)
        if place is None or (delimiter == " " and not told and not _tops_words(head, place)):
            continue
        limits.at_most(text.count(delimiter) * (delimiter != " "), _MOST_CELLS, "cells")
        note_rows_above(head[:place], "line")
        number, titles = head[place]
        rest = "".join(text.split("\n", number)[number:])
        body = body_of(filled(_records(rest, delimiter, number)), titles)
        return Sheet(head[place], body, _USUAL_MARKS[delimiter], may_lack_header=not is_header(titles))
    return None


def _tops_words(head: Sequence[Row], place: int) -> bool:
    """Prose has known words too, so a header among spaces must have few others, and rows as wide as itself."""
    titles = head[place][1]
    below = head[place + 1 : place + 2]
    known = [column_of(title) for title in titles]
    return "duration" in known and known.count(None) <= 1 and [len(cells) for _, cells in below] == [len(titles)]


def _records(text: str, delimiter: str, lines_before: int) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        first_line = lines_before + 1
        is_unclosed = text.count('"') % 2
        for cells in reader:
            if is_unclosed and any("\n" in cell for cell in cells):
                raise InputError("a quotation mark is never closed", f"line {first_line}")
            yield first_line, cells
            first_line = lines_before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(str(error), f"line {lines_before + reader.line_num}") from None


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def frame_sheet(frame: Any) -> Sheet:
    """Of pandas or the like. An index counts as a column if it has a name, or holds names. Rows count from 0."""
    if hasattr(frame, "reset_index"):
        if any(frame.index.names) or frame.index.dtype.kind == "O":
            frame = frame.reset_index(names=[name or "job" for name in frame.index.names], allow_duplicates=True)
        columns = [(frame.iloc[:, i].to_numpy(), frame.iloc[:, i].isna().to_numpy()) for i in range(frame.shape[1])]
    else:
        columns = [(frame[title].to_numpy(), frame[title].is_null().to_numpy()) for title in frame.columns]
    titles = [title if isinstance(title, str | int) else str(title) for title in frame.columns]
    check_row_count(len(frame), titles)
    cells = (np.where(is_empty, None, _as_objects(values)).tolist() for values, is_empty in columns)  # type: ignore[call-overload]
    return Sheet((0, titles), list(filled(enumerate(zip(*cells, strict=True)))), ".", row_word="row")


def _as_objects(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "mM":
        return values.astype(f"{values.dtype.kind}8[us]").astype(object)
    return (values.astype(str).astype(float) if values.dtype == np.float32 else values).astype(object)


def records_sheet(records: list[dict[str, Any]]) -> Sheet:
    titles = list(dict.fromkeys(key for record in records for key in record))
    check_row_count(len(records), titles)
    limits.at_most(len(records) * len(titles), _MOST_CELLS, "cells")
    rows = ((number, [record.get(title) for title in titles]) for number, record in enumerate(records, 1))
    return Sheet((1, titles), list(filled(rows)), ".", row_word="record")
