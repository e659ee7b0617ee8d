"""CSV, TSV and xlsx files as sheets: a header, and the rows below it."""

import contextlib
import csv
import functools
import io
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..errors import InputError
from .columns import known_columns

_LINES_ABOVE_HEADER = 50
_MOST_COLUMNS = 500
_MOST_UNPACKED_BYTES = 128 << 20
_USUAL_MARKS = {",": ".", "\t": ".", ";": ",", "|": "."}  # the decimal mark that goes with each delimiter

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Sheet:
    header: Row
    rows: list[Row]
    usual_mark: str | None
    name: str | None = None  # of a workbook's sheet

    def place(self, row: int, column: int | None = None) -> str:
        if self.name is None:
            return f"line {row}" if column is None else f"line {row}, column {column + 1}"
        from openpyxl.utils import get_column_letter

        return f"sheet {self.name!r}, " + (
            f"row {row}" if column is None else f"cell {get_column_letter(column + 1)}{row}"
        )


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Cells are trimmed and empty ones are None. Empty rows and # comments are left out."""
    for number, raw in rows:
        cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in raw]
        while cells and cells[-1] is None:
            cells.pop()
        if cells and not (len(cells) == 1 and str(cells[0]).startswith("#")):
            yield number, cells


def _header(rows: Iterator[Row]) -> Row | None:
    """The first row with two known titles. A title above it, or anything else, is passed over."""
    return next(
        (row for row in itertools.islice(rows, _LINES_ABOVE_HEADER) if len(known_columns(row[1][:_MOST_COLUMNS])) >= 2),
        None,
    )


def _body(rows: Iterator[Row]) -> list[Row]:
    body = list(itertools.islice(rows, limits.JOB_SHOP_OPERATIONS + 1))
    if len(body) > limits.JOB_SHOP_OPERATIONS:
        raise InputError(f"the table has more than the limit of {limits.JOB_SHOP_OPERATIONS:,} rows")
    return body


def text_sheet(text: str) -> Sheet | None:
    """None if no delimiter gives a header."""
    head = text[:100_000].split("\n")[: 4 * _LINES_ABOVE_HEADER]
    for delimiter, mark in _USUAL_MARKS.items():
        # Line by line, so that a stray quotation mark in a title cannot swallow the header.
        if header := _header(
            _filled(
                (i, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
                for i, line in enumerate(head, 1)
            )
        ):
            rest = "".join(text.split("\n", header[0])[header[0] :])
            return Sheet(header, _body(_filled(_records(rest, delimiter, header[0]))), mark)
    return None


def _records(text: str, delimiter: str, lines_before: int) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        first_line, is_unclosed = lines_before + 1, text.count('"') % 2
        for cells in reader:
            if is_unclosed and any("\n" in cell for cell in cells):
                raise InputError("a quotation mark is never closed", f"line {first_line}")
            yield first_line, cells
            first_line = lines_before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(str(error), f"line {lines_before + reader.line_num}") from None


def workbook_sheets(content: bytes) -> dict[str, Callable[[], Sheet]]:
    """The sheets that have a header. Each is read when called."""
    import openpyxl

    with _reading():
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 20} MB")
        sheets: dict[str, Callable[[], Sheet]] = {}
        for page in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            rows = _filled(_cells(page))
            if header := _header(rows):
                sheets[page.title] = functools.partial(_workbook_sheet, header, rows, page.title)
    if not sheets:
        raise InputError("no sheet has a header with columns such as job, machine and duration")
    return sheets


def _workbook_sheet(header: Row, rows: Iterator[Row], name: str) -> Sheet:
    with _reading():
        return Sheet(header, _body(rows), ".", name)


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


def _cells(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # the stated size may be wrong, or huge because of formatting alone
    for number, cells in enumerate(page.iter_rows(values_only=True), 1):
        if number > 1 << 20:
            raise InputError("the sheet has more rows than a spreadsheet can")
        yield number, cells[:_MOST_COLUMNS]
