"""A sheet's columns as numbers and names, with the place of every fault."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from .. import limits
from ..errors import InputError, located, shown
from ..quantities import quantity, real
from .columns import find_column, known_columns
from .csv_text import without_guard
from .numerals import evident_mark, is_numeral, parse_numeral
from .sheets import Sheet

_NUMERIC = (
    "duration",
    "offset",
    "earliest",
    "due",
    "early_weight",
    "late_weight",
    "max_compression",
    "unit_cost",
    "deadline",
)


class Labels(NamedTuple):
    """The jobs or the machines of a table."""

    numbers: list[int]  # per row, from 0
    names: list[str] | None  # None if the table just counts them
    base: int  # where it counts from


class Table:
    def __init__(self, sheet: Sheet, mark: str | None) -> None:
        self._sheet, (self._header_row, self._titles) = sheet, sheet.header
        if not sheet.rows:
            raise InputError("there are no rows below the header", sheet.place(self._header_row))
        for number, cells in sheet.rows if sheet.name is None else ():
            if len(cells) > len(self._titles):
                cause = f"there are {len(cells)} cells under {len(self._titles)} titles; is a decimal comma unquoted?"
                raise InputError(cause, sheet.place(number))
        positions = [i for i, title in enumerate(self._titles) if known_columns([title]) & set(_NUMERIC)]
        texts = (cell for i in positions for cell in self._cells(i) if isinstance(cell, str))
        self._mark = mark or evident_mark(texts)

    def __len__(self) -> int:
        return len(self._sheet.rows)

    def at_row(self, row: int) -> AbstractContextManager[None]:
        return located(self._sheet.place(self._sheet.rows[row][0]))

    def has(self, column: str) -> bool:
        return self._position(column, required=False) is not None

    def numbers(self, column: str, exact: bool = True, may_be_empty: bool = False) -> list[Any]:
        position, what, values = self._position(column), column.replace("_", " "), []
        for (number, _), cell in zip(self._sheet.rows, self._cells(position), strict=True):
            try:
                if isinstance(cell, str):
                    is_plain = len(cell) < 10 and cell.isascii() and cell.isdigit()
                    cell = int(cell) if is_plain else parse_numeral(cell, what, self._mark, self._sheet.usual_mark)
                values.append(None if cell is None and may_be_empty else (quantity if exact else real)(cell, what))
            except InputError as error:
                raise InputError(error.cause, self._sheet.place(number, position)) from None
        return values

    def texts(self, column: str, may_be_empty: bool = False) -> list[str]:
        """Whole numbers are spelled in one way, since a spreadsheet may turn 1 into 1.0."""
        position, texts = self._position(column), []
        spelled: dict[Any, str] = {None: ""} if may_be_empty else {}
        folded: dict[str, str] = {}
        for (number, _), cell in zip(self._sheet.rows, self._cells(position), strict=True):
            if cell not in spelled:
                with located(self._sheet.place(number, position)):
                    text = spelled[cell] = _text(cell, column)
                    if (other := folded.setdefault(_folded(text), text)) != text:
                        raise InputError(
                            f"the {column} {shown(text)} differs from {shown(other)} only in letter case or form"
                        )
            texts.append(spelled[cell])
        return texts

    def labels(self, column: str, in_order_of_rows: bool, may_skip: bool = False) -> Labels:
        """Numbers are sorted. Names follow the rows, or are sorted as people would."""
        texts = self.texts(column)
        names = list(dict.fromkeys(texts))
        limits.at_most(len(names), limits.JOB_SHOP_JOBS if column == "job" else limits.MACHINES, f"{column}s")
        if all(map(is_count, names)):
            names.sort(key=int)
            base, last = int(names[0]), int(names[-1])
            if base <= 1 and (last - base + 1 == len(names) or (may_skip and last <= limits.MACHINES)):
                return Labels([int(text) - base for text in texts], None, base)
        elif not in_order_of_rows:
            names.sort(
                key=lambda name: [
                    int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name.casefold()))
                ]
            )
        number_of = {name: number for number, name in enumerate(names)}
        return Labels([number_of[text] for text in texts], names, 0)

    def _position(self, column: str, required: bool = True) -> Any:
        with located(self._sheet.place(self._header_row)):
            return find_column(self._titles, column, required)

    def _cells(self, position: int) -> Iterator[Any]:
        return (cells[position] if position < len(cells) else None for _, cells in self._sheet.rows)


def is_count(text: str) -> bool:
    return text.isascii() and text.isdigit()


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _text(cell: Any, what: str) -> str:
    if cell is None:
        raise InputError(f"the {what} is missing")
    text = without_guard(unicodedata.normalize("NFC", str(cell)))
    limits.at_most(len(text), limits.NAME_LENGTH, "characters in a name")
    if text.lower() in ("nan", "#n/a", "#ref!", "#value!", "null") or (text.startswith("-") and is_numeral(text)):
        raise InputError(f"the {what} is {shown(text)}, which is neither a name nor a number from 0")
    if what == "job" and _folded(text) in ("total", "totals", "sum", "grand total"):
        raise InputError("this looks like a row of totals; remove it, or rename the job")
    whole = re.fullmatch(r"([0-9]+)([.,]0{1,2})?", text)
    return str(int(whole[1])) if whole else text
