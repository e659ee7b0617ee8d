"""Dates for a plan's times. They are the plant's wall clock, with no zones."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from .errors import InputError, shown, unknown

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}  # in each unit
WEEK = timedelta(weeks=1)
_MICROSECOND = timedelta(microseconds=1)


class Dating(NamedTuple):
    origin: datetime  # of time 0
    unit: str

    def moment(self, time: float) -> datetime:
        try:
            return self.origin + round(Fraction(str(time)) * SECONDS[self.unit] * 10**6) * _MICROSECOND
        except OverflowError:
            raise InputError(f"{time} {self.unit} after {self.origin} is no date; is the unit right?") from None

    def time(self, moment: datetime) -> Fraction:
        return in_unit(moment - self.origin, self.unit)

    def labels(self) -> dict[str, str]:
        return {"origin": self.origin.isoformat(), "unit": self.unit}


def in_unit(length: timedelta, unit: str) -> Fraction:
    return Fraction(length // _MICROSECOND, SECONDS[unit] * 10**6)


def fitting_unit(unit: str, lengths: Iterable[timedelta]) -> str:
    """That one or a finer, in which these lengths have at most two decimals. In hours, 20 minutes would not."""
    lengths = set(lengths)
    finer = [each for each in ("minutes", "seconds") if SECONDS[each] < SECONDS[unit]]
    fitting = (each for each in (unit, *finer) if all(100 % in_unit(one, each).denominator == 0 for one in lengths))
    return next(fitting, "seconds")


def checked_dating(origin: Any, unit: Any) -> Dating | None:
    if origin is None and unit is None:
        return None
    if not isinstance(unit, str) or unit not in SECONDS:
        raise unknown("unit", unit, SECONDS)
    return Dating(checked_moment(origin, "origin"), unit)


def checked_moment(value: Any, what: str) -> datetime:
    """Of a datetime, a date or ISO text."""
    try:
        moment = datetime.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"the {what} is {shown(value)}, not a date such as 2027-01-08 12:00") from None
    if moment.tzinfo is not None:
        raise InputError(f"the {what} {shown(str(value))} has a time zone; give the plant's wall clock, without one")
    return moment
