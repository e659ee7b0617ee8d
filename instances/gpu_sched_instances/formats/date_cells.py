"""Cells that hold a date, or a length of time such as 00:30."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from ..dating import checked_moment
from ..errors import InputError, shown

_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)([T ].*)?")
_YEAR_LAST = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}),?(?:\s+(\d\d?):(\d\d)(?::(\d\d))?\s*([AaPp][Mm])?)?")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?\s*([AaPp][Mm])?")
_MONTHS = 12


def is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (
        isinstance(cell, str) and bool(_YEAR_FIRST.fullmatch(cell) or _YEAR_LAST.fullmatch(cell))
    )


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """In dates such as 3/4/2027. None unless one of them, and none against it, has a number that can be no month."""
    dates = [found for cell in cells if isinstance(cell, str) and (found := _YEAR_LAST.fullmatch(cell))]
    first, second = (any(int(found[place]) > _MONTHS for found in dates) for place in (1, 2))
    return first if first != second else None


def moment_in(cell: Any, what: str, day_first: bool | None = None) -> datetime:
    found = _YEAR_LAST.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return _to_the_second(checked_moment(_as_iso(cell), what))
    first, second, year = map(int, found.groups()[:3])
    if day_first is None and first != second and max(first, second) <= _MONTHS:
        raise InputError(f"the {what} {shown(cell)} could have its day or its month first; write it as 2027-04-03")
    day, month = (first, second) if first > _MONTHS or (day_first and second <= _MONTHS) else (second, first)
    try:
        hour = _hour(int(found[4] or 0), found[7])
        return datetime(year, month, day, hour, int(found[5] or 0), int(found[6] or 0))
    except ValueError:
        raise InputError(f"the {what} {shown(cell)} is no date") from None


def _as_iso(cell: Any) -> Any:
    """After a year comes the month, whatever marks stand between them."""
    found = _YEAR_FIRST.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return cell
    year, _, month, day, clock = found.groups("")
    clock = re.sub(r"^ (\d):", r" 0\1:", clock)
    return f"{year}-{month:0>2}-{day:0>2}{clock}"


def _to_the_second(moment: datetime) -> datetime:
    """A spreadsheet keeps a date as a float, whose noise shows a millisecond from a whole second."""
    is_noise = min(moment.microsecond, 10**6 - moment.microsecond) <= 1000
    return (moment + timedelta(milliseconds=1)).replace(microsecond=0) if is_noise else moment


def _hour(hour: int, half_of_day: str | None) -> int:
    return hour if not half_of_day else hour % 12 + 12 * (half_of_day.lower() == "pm")


def length_in(cell: Any) -> timedelta | None:
    """Of hours and minutes, and perhaps seconds. None for any other cell."""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
    if isinstance(cell, timedelta):
        return timedelta(seconds=round(cell.total_seconds(), 2))
    found = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return None
    return timedelta(hours=_hour(int(found[1]), found[4]), minutes=int(found[2]), seconds=int(found[3] or 0))
