"""The tables of downtime and of shifts. A blank machine means all."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from ..dating import WEEK
from ..errors import InputError, located, shown
from ..notes import note
from .columns import Title, plain_title
from .date_cells import length_in
from .labels import Labels
from .plant_times import PlantTimes
from .sheets import Sheet
from .table import Table
from .table_setups import owners_of

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = timedelta(days=1)
_ROLE_OF = (
    dict.fromkeys(["from", "start", "begin", "starttime", "since"], "start")
    | dict.fromkeys(["to", "end", "until", "endtime", "finish"], "end")
    | dict.fromkeys(["day", "days", "weekday", "dayofweek", "dayoftheweek"], "sequence")
)


class CalendarOptions(NamedTuple):
    downtime: Sheet | None = None
    shifts: Sheet | None = None
    unit: str | None = None
    now: Any = None


def has_spans(titles: Sequence[Any]) -> bool:
    return {"start", "end"} <= {_ROLE_OF.get(plain_title(title)) for title in titles}


def span_table(sheet: Sheet | None, mark: str | None) -> Table | None:
    """None if it has no rows."""
    if sheet is None or not sheet.rows:
        return None
    if not has_spans(sheet.titles):
        raise InputError("the table needs the columns 'from' and 'to'", sheet.place(sheet.header[0]))
    titles = [Title(title, role) if (role := _ROLE_OF.get(plain_title(title))) else title for title in sheet.titles]
    titles = [Title(title, "") if plain_title(title) == "duration" else title for title in titles]
    return Table(replace(sheet, header=(sheet.header[0], titles)), mark)


def weekly_spans(shifts: Table) -> list[list[tuple[timedelta, timedelta]]]:
    """Per row, from a Monday's beginning. A shift that ends no later than it begins passes midnight."""
    if not shifts.has_title("sequence"):
        with shifts.at_header():
            raise InputError("the shifts need a column 'day', with days such as Mon or Mon-Fri")
    spans = []
    for row, (days, *edges) in enumerate(zip(*map(shifts.cells, ("sequence", "start", "end")), strict=True)):
        with located(shifts.place(row)):
            begin, end = map(_time_of_day, edges)
            end += _DAY * (end <= begin)
            spans.append([(day * _DAY + begin, day * _DAY + end) for day in _days_in(days)])
    return spans


def _time_of_day(cell: Any) -> timedelta:
    time = timedelta(hours=int(cell)) if re.fullmatch(r"[0-9]{1,2}", str(cell)) else length_in(cell)
    if time is None or not timedelta() <= time <= _DAY:
        raise InputError(f"expected a time of day, such as 08:00, not {shown(cell)}")
    return time


def _days_in(cell: Any) -> list[int]:
    """From 0 for Monday."""
    days: list[int] = []
    for part in re.split(r"[,;|/]", str(cell)):
        edges = [_day(name.strip(" .").lower(), cell) for name in re.split(r"[-–]| to ", part, maxsplit=1)]
        days += [(edges[0] + step) % 7 for step in range((edges[-1] - edges[0]) % 7 + 1)]
    return days


def _day(name: str, cell: Any) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) >= 2 and day.startswith(name):
            return number
    raise InputError(f"expected days of the week, such as Mon or Mon-Fri, not {shown(cell)}")


def shift_data(shifts: Table, machines: Labels, times: PlantTimes) -> dict[str, Any]:
    def from_origin(begin: timedelta, end: timedelta) -> list[Any]:
        opening = times.since_origin(begin) % WEEK
        return [times.length(opening), times.length(opening + end - begin)]

    spans = [[from_origin(*span) for span in own] for own in weekly_spans(shifts)]
    per_machine = _per_machine(shifts, machines, spans)
    if idle := [shown(machines.name(number)) for number, own in enumerate(per_machine) if not own]:
        note(f"machines with no shifts work around the clock: {', '.join(idle[:8])}")
    return {"shifts": per_machine, "period": times.length(WEEK)}


def downtime_data(downtime: Table, machines: Labels) -> dict[str, Any]:
    """What lies before the plan begins is cut off."""
    spans = []
    edges = (downtime.numbers(column, signed=True) for column in ("start", "end"))
    for row, (begin, end) in enumerate(zip(*edges, strict=True)):
        if end <= begin:
            raise InputError("this downtime ends no later than it begins; correct 'from' or 'to'", downtime.place(row))
        spans.append([[max(begin, 0), max(end, 0)]])
    return {"downtime": _per_machine(downtime, machines, spans)}


def _per_machine(table: Table, machines: Labels, spans: list[list[Any]]) -> list[list[Any]]:
    owners = owners_of(table, machines, may_be_idle=True)
    count = max(*machines.numbers, *(owner or 0 for owner in owners)) + 1
    return [
        [span for owner, own in zip(owners, spans, strict=True) if owner in (machine, None) for span in own]
        for machine in range(count)
    ]
