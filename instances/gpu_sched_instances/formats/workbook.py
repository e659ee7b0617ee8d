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
from .sheets import (
    LINES_ABOVE_HEADER,
    Row,
    Sheet,
    body_of,
    cell_at,
    check_row_count,
    filled,
    header_among,
    note_rows_above,
)

OPENING = b"PK\x03\x04"
_MOST_UNPACKED_BYTES = 128 << 20
_MOST_ROWS = 1 << 20


class Page:
    """A sheet of which only the first rows have been read."""

    def __init__(self, page: Any, archive: zipfile.ZipFile) -> None:
        self.name: str = page.title
        markup = archive.read(
            page._worksheet_path
        )  # openpyxl's fast reader tells neither merged cells nor the true size
        self._full_rows = markup.count(b"</c></row>")
        self._rows = filled(_cells(page, re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup)))
        self.head = list(itertools.islice(self._rows, LINES_ABOVE_HEADER))

    def titles(self, of_any_table: bool = False) -> Any:
        """None if it has no header."""
        return None if (place := header_among(self.head, of_any_table)) is None else self.head[place][1]

    def whole(self) -> Sheet:
        """Of a sheet that we wrote ourselves, whose first row is its header."""
        with _reading():
            return Sheet(self.head[0], [*self.head[1:], *self._rows], ".", self.name)

    def sheet(self, of_any_table: bool = False) -> Sheet:
        if (place := header_among(self.head, of_any_table)) is None:
            raise InputError("found no table", f"sheet {self.name!r}")
        header = self.head[place]
        check_row_count(self._full_rows - header[0], header[1])
        note_rows_above(self.head[:place], f"sheet {self.name!r}, row")
        with _reading():
            return Sheet(
                header, body_of(itertools.chain(self.head[place + 1 :], self._rows), header[1]), ".", self.name
            )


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


def _cells(page: Any, merged: list[bytes]) -> Iterator[Row]:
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
        for column, (value, bottom) in carried.items() if any(cell is not None for cell in cells) else ():
            if number <= bottom:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
        carried |= {column: (cell_at(cells, column), bottom) for column, bottom in opening.get(number, ())}
        yield number, cells
