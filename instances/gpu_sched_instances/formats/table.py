"""A sheet's columns as numbers and names, with the place of every fault. It knows which columns nobody asked for."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from ..errors import InputError, located, shown
from ..notes import note, understood
from ..quantities import quantity, real, signed_quantity
from .columns import find_columns, refuse_misspelling, unit_of
from .date_cells import is_date, length_in
from .labels import Labels, folded, is_total, label_text, numbered
from .numerals import evident_mark, parse_numeral
from .sheets import Sheet, UnsavedFormula

_TIMES = ("duration", "offset", "release", "earliest", "due", "max_compression", "deadline", "setup", "wait")
_NUMERIC = (*_TIMES, "early_weight", "late_weight", "unit_cost", "start", "end", "compression")
_MOST_LISTED = 8


class Table:
    def __init__(self, sheet: Sheet, mark: str | None) -> None:
        self.sheet = sheet
        self._columns = find_columns(sheet.titles)
        self._used = set[int]()
        self.as_time: Callable[[Any, str], Any] | None = None  # takes a cell and its column, where cells may be dates
        if not sheet.rows:
            raise InputError("there are no rows below the header", sheet.place(sheet.header[0]))
        for number, cells in sheet.rows if sheet.name is None else ():
            if len(cells) > len(sheet.titles):
                cause = f"there are {len(cells)} cells under {len(sheet.titles)} titles; is a decimal comma unquoted?"
                raise InputError(cause, sheet.place(number))
        positions = [position for column, position in self._columns.position.items() if column in _NUMERIC]
        self._mark = mark or evident_mark(
            cell for i in sorted(positions) for cell in sheet.cells(i) if isinstance(cell, str)
        )

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def at_row(self, row: int) -> AbstractContextManager[None]:
        return located(self.place(row))

    def place(self, row: int, column: str | None = None) -> str:
        return self.sheet.place(self.sheet.rows[row][0], self._columns.position[column] if column else None)

    def at_header(self) -> AbstractContextManager[None]:
        return located(self.sheet.place(self.sheet.header[0]))

    def has(self, column: str) -> bool:
        """Whether there is such a column, with anything in it."""
        if column not in self._columns.position:
            with self.at_header():
                refuse_misspelling(self.sheet.titles, column)
            return False
        return any(cell is not None for cell in self.sheet.cells(self._columns.position[column]))

    def has_title(self, column: str) -> bool:
        return column in self._columns.position

    def title(self, column: str) -> str:
        return shown(self.sheet.titles[self._columns.position[column]])

    def numbers(self, column: str, exact: bool = True, may_be_empty: bool = False, signed: bool = False) -> list[Any]:
        position = self._position(column)
        what = column.replace("_", " ")
        checked = (
            signed_quantity if (signed or column in ("due", "earliest")) and exact else quantity if exact else real
        )
        values = []
        for (number, _), cell in zip(self.sheet.rows, self.sheet.cells(position), strict=True):
            try:
                if isinstance(cell, UnsavedFormula):
                    raise InputError(cell.REMEDY)
                if isinstance(cell, str) and not (self.as_time and (is_date(cell) or length_in(cell) is not None)):
                    is_plain = len(cell) < 10 and cell.isascii() and cell.isdigit()
                    cell = int(cell) if is_plain else parse_numeral(cell, what, self._mark, self.sheet.usual_mark)
                cell = self.as_time(cell, column) if self.as_time else cell
                values.append(None if cell is None and may_be_empty else checked(cell, what))
            except InputError as error:
                raise InputError(error.cause, self.sheet.place(number, position)) from None
        return values

    def texts(self, column: str, may_be_empty: bool = False) -> list[str]:
        position = self._position(column)
        texts = []
        spelled: dict[Any, str] = {None: ""} if may_be_empty else {}
        forms: dict[str, str] = {}
        for (number, _), cell in zip(self.sheet.rows, self.sheet.cells(position), strict=True):
            if (cell := str(cell) if isinstance(cell, list | dict) else cell) not in spelled:
                with located(self.sheet.place(number, position)):
                    if isinstance(cell, UnsavedFormula):
                        raise InputError(cell.REMEDY)
                    text = spelled[cell] = label_text(cell, column)
                    if (other := forms.setdefault(folded(text), text)) != text:
                        raise InputError(
                            f"the {column} {shown(text)} differs from {shown(other)} only in letter case or form"
                        )
            texts.append(spelled[cell])
        return texts

    def cells(self, column: str) -> list[Any]:
        return list(self.sheet.cells(self._position(column)))

    def peek(self, column: str) -> list[Any]:
        """Its cells, which do not count as used for that."""
        return list(self.sheet.cells(self._columns.position[column]))

    def labels(self, column: str, in_order_of_rows: bool, may_skip: bool = False) -> Labels:
        return numbered(self.texts(column), column, in_order_of_rows, may_skip)

    def single(self, column: str, values: list[Any]) -> Any:
        """A value of the whole instance, given in one row or repeated."""
        return self.per_group(column, values, [0] * len(values))[0]

    def per_group(self, column: str, values: list[Any], groups: list[int], where: str = "above") -> list[Any]:
        """A value for each group of rows, given in one of them or repeated. None where none is."""
        found: list[Any] = [None] * (max(groups) + 1)
        for row, (group, value) in enumerate(zip(groups, values, strict=True)):
            if value in (None, ""):
                continue
            if found[group] not in (None, value):
                with self.at_row(row):
                    raise InputError(
                        f"the {column.replace('_', ' ')} is {shown(value)} here and {shown(found[group])} {where}"
                    )
            found[group] = value
        return found

    def refuse_totals(self) -> None:
        """The word may stand in the job's column, or in the first."""
        for position in sorted({0, self._columns.position.get("job", 0)}):
            words = {cell for cell in self.sheet.cells(position) if isinstance(cell, str)}
            if totals := {word for word in words if not word.isdigit() and is_total(word[:200])}:
                cells = zip(self.sheet.rows, self.sheet.cells(position), strict=True)
                number = next(number for (number, _), cell in cells if isinstance(cell, str) and cell in totals)
                cause = f"this looks like a row of totals; pass --ignore {shown(min(totals))}, or rename the job"
                raise InputError(cause, self.sheet.place(number, position))

    def units(self, columns: tuple[str, ...] | None = None) -> dict[str, str]:
        """The units of time that these columns state, or else those in use, each with where it is stated."""
        in_use = [column for column, position in self._columns.position.items() if position in self._used]
        used = [column for column in columns or in_use if column in _TIMES and self.has_title(column)]
        stated = [(unit_of(self.sheet.titles[self._columns.position[column]]), self.title(column)) for column in used]
        if self.has("unit"):
            texts = set(self.sheet.cells(self._columns.position["unit"]))
            if in_cells := [
                (unit, f"the column {self.title('unit')}") for text in texts if (unit := unit_of(text, alone=True))
            ]:
                self._used.add(self._columns.position["unit"])
                stated += in_cells
        return dict(sorted((unit, where) for unit, where in stated if unit))

    def note_unused(self) -> None:
        sheet = self.sheet
        filled = {i for _, cells in sheet.rows for i, cell in enumerate(cells) if cell is not None}
        unused = sorted(filled - self._used)
        titles = [
            shown(sheet.titles[i])
            if i < len(sheet.titles) and sheet.titles[i] is not None
            else f"column {i + 1}, which has no title"
            for i in unused
        ]
        for column, position in self._columns.position.items():
            if position in self._used and sheet.titles[position]:
                understood(f"column {self.title(column)}", column)
        for title in titles:
            understood(title if title.startswith("column ") else f"column {title}", "not used")
        if titles:
            listing = ", ".join(titles[:_MOST_LISTED]) + f" and {len(titles) - _MOST_LISTED} more" * (
                len(titles) > _MOST_LISTED
            )
            hint = ". Set-ups go in a table of their own: see docs/formats.md" * (
                self._columns.position.get("setup") in unused
            )
            note(f"{'this column was' if len(titles) == 1 else 'these columns were'} not used: {listing}{hint}")

    def _position(self, column: str) -> int:
        with self.at_header():
            if column not in self._columns.position:
                refuse_misspelling(self.sheet.titles, column)
                raise InputError(
                    f"there is no column {column!r}; if it has another title, pass --column {column}=TITLE"
                )
            if column in self._columns.rivals:
                rival = shown(self.sheet.titles[self._columns.rivals[column]])
                raise InputError(
                    f"both {self.title(column)} and {rival} could be {column!r}; pass --column {column}=TITLE"
                )
        if column in self._columns.guessed:
            note(f"the column {self.title(column)} was read as {column!r}")
        self._used.add(self._columns.position[column])
        return self._columns.position[column]
