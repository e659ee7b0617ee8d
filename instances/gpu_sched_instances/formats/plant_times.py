"""The unit and the origin by which the dates and the clock times of a plant's tables become numbers."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from ..dating import SECONDS, Dating, fitting_unit, in_unit
from ..errors import InputError, located, shown, unknown
from ..notes import note, understood
from .columns import unit_of
from .date_cells import day_comes_first, is_date, length_in, moment_in
from .table import Table

_MOMENTS = ("release", "earliest", "due", "deadline", "start", "end")
_LENGTHS = ("duration", "offset", "wait", "setup")
_A_MONDAY = datetime(2001, 1, 1)


class Cell(NamedTuple):
    table: Table
    column: str
    row: int
    content: Any


class PlantTimes:
    """Making one sets the tables to read their times by it."""

    def __init__(self, tables: list[Table], unit: str | None, now: Any, shift_edges: list[timedelta]) -> None:
        """`unit` and `now` are the user's, if given. The shifts' edges count from a Monday's beginning."""
        cells = list(_cells(tables, _MOMENTS))
        self._day_first = day_comes_first([now, *(cell.content for cell in cells)])
        dated = [(cell, self._moment(cell)) for cell in cells if is_date(cell.content)]
        lengths = [length for cell in _cells(tables, _LENGTHS) if (length := length_in(cell.content)) is not None]
        self._now = moment_in(now, "time `now`", self._day_first) if is_date(now) else None
        self.origin = self._find_origin(dated)
        self.unit = ""
        if not (self.origin or lengths or shift_edges):
            return
        self._stated = _stated_unit(tables, unit, has_clock_times=bool(lengths))
        since = self.origin or _A_MONDAY
        offsets = [moment - since for moment in (*(moment for _, moment in dated), self._now or since)]
        self.unit = fitting_unit(self._stated, [*lengths, *offsets, *map(self.since_origin, shift_edges)])
        if self.unit != self._stated:
            note(f"its times are no round numbers of {self._stated}, so all times and objectives are in {self.unit}")
        if shift_edges and not self.origin:
            note("it has shifts but no dates, so time 0 is a Monday at 00:00; for another, pass --now with a date")
        understood("times", self.unit + (f" from {self.origin}" if self.origin else ""))
        if dated:
            _refuse_numbers_among_dates(cells)
        for table in tables:
            table.as_time = self._number

    def data(self) -> dict[str, Any]:
        """The keys of the JSON form."""
        if not self.origin:
            return {}
        now = {"now": self.length(self._now - self.origin)} if self._now else {}
        return Dating(self.origin, self.unit).labels() | now

    def since_origin(self, in_week: timedelta) -> timedelta:
        """Of a time that counts from a Monday's beginning. It is right but for whole weeks."""
        return in_week - ((self.origin or _A_MONDAY) - _A_MONDAY) % timedelta(weeks=1)

    def length(self, length: timedelta) -> Decimal:
        return as_decimal(in_unit(length, self.unit))

    def _number(self, cell: Any, column: str) -> Any:
        if column in _MOMENTS and is_date(cell) and self.origin:
            return self.length(moment_in(cell, column, self._day_first) - self.origin)
        if column in _LENGTHS and (length := length_in(cell)) is not None:
            return self.length(length)
        is_time = column in (*_MOMENTS, *_LENGTHS) and isinstance(cell, int | float | Decimal)
        return cell * (SECONDS[self._stated] // SECONDS[self.unit]) if is_time and self._stated != self.unit else cell

    def _moment(self, cell: Cell) -> datetime:
        with located(cell.table.place(cell.row, cell.column)):
            return moment_in(cell.content, cell.column, self._day_first)

    def _find_origin(self, dated: list[tuple[Cell, datetime]]) -> datetime | None:
        releases = [moment for cell, moment in dated if cell.column == "release"]
        dues = [moment for cell, moment in dated if cell.column in ("due", "deadline")]
        if dated and not releases and not self._now:
            cause = "there are dates, but nothing says when the plan begins; pass --now, or add a column 'release'"
            raise InputError(cause, dated[0][0].table.place(dated[0][0].row, dated[0][0].column))
        if dues and all(moment.time() == datetime.min.time() for moment in dues):
            note("its due dates have no time of day, so a job is late from 00:00 of that day")
        return min([*releases, *([self._now] if self._now else [])], default=None)


def as_decimal(value: Fraction) -> Decimal:
    return round(Decimal(value.numerator) / value.denominator, 6)


def _cells(tables: list[Table], columns: tuple[str, ...]) -> Iterator[Cell]:
    """Those that are filled, of the columns that hold more than whole numbers."""
    for table in tables:
        for column in filter(table.has_title, columns):
            contents = table.peek(column)
            if column in _MOMENTS or not all(type(each) is int or str(each).isdigit() for each in contents):
                yield from (Cell(table, column, row, each) for row, each in enumerate(contents) if each is not None)


def _stated_unit(tables: list[Table], given: str | None, has_clock_times: bool) -> str:
    stated = {unit: where for table in tables for unit, where in table.units(_LENGTHS).items()}
    if given is not None:
        if (unit := unit_of(given, alone=True)) is None:
            raise unknown("unit", given, SECONDS)
        stated[unit] = "--unit"
    refuse_mixed_units(stated, tables[0])
    are_all_clock_times = all(
        each in (None, 0, "0") or length_in(each) is not None
        for table in tables
        for column in filter(table.has_title, _LENGTHS)
        for each in table.peek(column)
    )
    if not stated and not are_all_clock_times:
        with tables[0].at_header():
            raise InputError(
                "the durations have no unit; write it in the title, as in 'duration (min)', or pass --unit"
            )
    if has_clock_times and not stated:
        note("times such as 00:30 were read as hours and minutes, and are counted in minutes")
    return next(iter(stated), "minutes")


def refuse_mixed_units(units: dict[str, str], table: Table) -> None:
    """`units` has each with where it is stated."""
    if len(units) > 1:
        with table.at_header():
            listing = " and ".join(f"{where} has {unit}" for unit, where in units.items())
            raise InputError(f"the times are in different units: {listing}; convert them to one")


def _refuse_numbers_among_dates(cells: list[Cell]) -> None:
    for cell in cells:
        if not is_date(cell.content) and not (cell.column == "release" and cell.content in (0, "0")):
            cause = (
                f"the {cell.column} is {shown(cell.content)}, but other times are dates; write it as 2027-01-08 12:00"
            )
            raise InputError(cause, cell.table.place(cell.row, cell.column))
