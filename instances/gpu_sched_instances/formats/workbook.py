"""The sheets of an xlsx file."""

import contextlib
import io
import itertools
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from ..notes import note, understood
from .columns import is_header
from .sheets import (
    LINES_ABOVE_HEADER,
    Row,
    Sheet,
    UnsavedFormula,
    body_of,
    cell_at,
    check_row_count,
    filled,
    header_among,
    note_rows_above,
)
from .told import Told

OPENING = b"PK\x03\x04"
_MOST_UNPACKED_BYTES = 128 << 20
_MOST_ROWS = 1 << 20
_NOTHING_TOLD = Told()
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_HIDDEN_COLUMN = re.compile(rb'<col [^>]*\bhidden="(?:1|true)"')
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v>([^<]*)</v>)?')


class Page:
    """A sheet of which only the first rows have been read."""

    def __init__(self, page: Any, archive: zipfile.ZipFile) -> None:
        self.name: str = page.title
        self._is_hidden = page.sheet_state != "visible"
        # openpyxl's fast reader tells neither the true size, nor what is merged, hidden or without its value.
        markup = archive.read(page._worksheet_path)
        self._full_rows = markup.count(b"</c></row>")
        self._hidden_rows = [int(number) for number in _HIDDEN_ROW.findall(markup)]
        self._has_hidden_columns = _HIDDEN_COLUMN.search(markup) is not None
        merged = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup)
        self._rows = filled(_cells(page, merged, _unsaved_formulas(markup, archive)))
        self.head = list(itertools.islice(self._rows, LINES_ABOVE_HEADER))

    def titles(self, told: Told = _NOTHING_TOLD, of_any_table: bool = False) -> Any:
        """None if it has no header."""
        place = header_among(self.head, told, of_any_table)
        return None if place is None else self.head[place][1]

    def width(self) -> int:
        return len(self.titles(of_any_table=True))

    def first_label(self) -> Any:
        """Of the row below its header, which it must have."""
        return self.head[(header_among(self.head, Told(), of_any_table=True) or 0) + 1][1][0]

    def whole(self) -> Sheet:
        """Of a sheet that we wrote ourselves, whose first row is its header."""
        with _reading():
            return Sheet(self.head[0], [*self.head[1:], *self._rows], ".", self.name)

    def sheet(self, told: Told = _NOTHING_TOLD, of_any_table: bool = False) -> Sheet:
        if (place := header_among(self.head, told, of_any_table)) is None:
            raise InputError("found no table", f"sheet {self.name!r}")
        header = self.head[place]
        check_row_count(self._full_rows - header[0], header[1])
        note_rows_above(self.head[:place], f"sheet {self.name!r}, row")
        understood(f"sheet {self.name!r}", "the shop")
        with _reading():
            rows = body_of(itertools.chain(self.head[place + 1 :], self._rows), header[1])
        self._note_hidden({number for number, _ in rows})
        return Sheet(header, rows, ".", self.name, may_lack_header=not is_header(header[1]))

    def _note_hidden(self, used_rows: set[int]) -> None:
        rows = [str(number) for number in self._hidden_rows if number in used_rows]
        if self._is_hidden:
            note(f"the sheet {self.name!r} is hidden, and was read all the same; --ignore leaves it out")
        if rows:
            listing = ", ".join(rows[:8]) + f" and {len(rows) - 8} more" * (len(rows) > 8)
            note(f"in the sheet {self.name!r}, hidden or filtered rows were read like the others: {listing}")
        if self._has_hidden_columns:
            note(f"in the sheet {self.name!r}, hidden columns were read like the others")


def _unsaved_formulas(markup: bytes, archive: zipfile.ZipFile) -> dict[int, list[int]]:
    """Per row, their columns from 0. Some writers save 0 for every formula, and ask the spreadsheet to work all out."""
    from openpyxl.utils import column_index_from_string

    formulas = _FORMULA.findall(markup) if b"<f" in markup else []
    are_placeholders = {value for *_, value in formulas} == {b"0"} and b"fullCalcOnLoad" in archive.read(
        "xl/workbook.xml"
    )
    unsaved = defaultdict(list)
    for column, row, attributes, value in formulas:
        if are_placeholders or (not value and b't="str"' not in attributes):
            unsaved[int(row)].append(column_index_from_string(column.decode()) - 1)
    return unsaved


def workbook_pages(content: bytes) -> list[Page]:
    """Those that hold anything."""
    import openpyxl

    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 20} MB")
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this is a zip archive or an OpenDocument file, not xlsx; unpack it, or save it as xlsx")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [page for page in (Page(each, archive) for each in book.worksheets) if page.head]


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive or sheet can raise anything
        raise InputError(f"this is no readable xlsx workbook ({type(error).__name__})") from None


def _cells(page: Any, merged: list[bytes], unsaved: dict[int, list[int]]) -> Iterator[Row]:
    """A cell that is merged downward stands in each of its rows."""
    from openpyxl.utils import range_boundaries

    opening: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for column, top, _, bottom in (range_boundaries(reference.decode()) for reference in merged):
        opening[top].append((column - 1, bottom))
    carried: dict[int, tuple[Any, int]] = {}
    page.reset_dimensions()  # the stated size may be wrong, or huge because of formatting alone
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise InputError("the sheet has more rows than a spreadsheet can")
        cells = list(values)
        for column in unsaved.get(number, ()):
            cells += [None] * (column + 1 - len(cells))
            cells[column] = UnsavedFormula("=")
        for column, (value, bottom) in carried.items() if any(cell is not None for cell in cells) else ():
            if number <= bottom:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
        carried |= {column: (cell_at(cells, column), bottom) for column, bottom in opening.get(number, ())}
        yield number, cells
