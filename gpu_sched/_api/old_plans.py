"""A plan that was made for other orders, matched to a shop by the names of its jobs, steps and machines."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from gpu_sched_instances.dating import checked_dating
from gpu_sched_instances.errors import InputError, located, shown
from gpu_sched_instances.formats.date_cells import day_comes_first, is_date, moment_in
from gpu_sched_instances.formats.labels import label_text
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.quantities import quantity
from gpu_sched_instances.types.flexible import FlexibleJobShop

from .._output.text import Json
from .._search.dated_tables import with_dates
from .result import Result
from .verify import stored_of


class Booking(NamedTuple):
    """One operation of the old plan. Its times are dates, or numbers in the shop's unit."""

    job: str
    step: str | int  # its label or, if the plan has none, its place in the job
    machine: str
    start: datetime | Decimal | int
    end: datetime | Decimal | int | None


def bookings_of(plan: Any, shop: FlexibleJobShop) -> list[Booking]:
    if isinstance(plan, Result):
        return _from_rows(plan._rows())
    stored = stored_of(plan)
    if stored.table is not None:
        return _from_table(stored.table)
    try:
        return _from_rows(_rows_of(stored.fields.get("schedule", stored.fields), shop))
    except (KeyError, TypeError, IndexError, ValueError, AttributeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("expected a schedule with `starts` and `machines`, each with a list per job") from None


def _rows_of(schedule: Json, shop: FlexibleJobShop) -> list[Json]:
    """Without names, jobs and machines go by their numbers."""
    jobs = schedule.get("job_names")
    machines = schedule.get("machine_names")
    rows = [
        {
            "job": jobs[job] if jobs else job + shop.counted_from.get("job", 0),
            "place": place,
            "machine": machines[machine] if machines else machine + shop.counted_from.get("machine", 0),
            "start": quantity(start, "start"),
        }
        for job, own in enumerate(zip(schedule["starts"], schedule["machines"], strict=True))
        for place, (start, machine) in enumerate(zip(*own, strict=True))
    ]
    return with_dates(rows, checked_dating(schedule.get("origin"), schedule.get("unit")))


def _from_rows(rows: list[Json]) -> list[Booking]:
    def time(value: Any) -> Any:
        return value if value is None or isinstance(value, datetime) else quantity(value, "time")

    return [
        Booking(
            str(row["job"]),
            row["place"] if "place" in row else str(row["operation"]),
            str(row["machine"]),
            time(row["start"]),
            time(row.get("end")),
        )
        for row in rows
    ]


def _read_cells(table: Table, column: str, read: Callable[[Any, str], Any]) -> list[Any]:
    """`read` takes a cell and its column. What it refuses is named with its place."""
    values = []
    for row, cell in enumerate(table.cells(column)):
        with located(table.place(row, column)):
            values.append(read(cell, column))
    return values


def _from_table(table: Table) -> list[Booking]:
    def times(column: str) -> list[Any]:
        if not table.has(column) and column == "end":
            return [None] * len(table)
        cells = table.cells(column)
        if not any(map(is_date, cells)):
            return table.numbers(column)
        return _read_cells(table, column, partial(moment_in, day_first=day_comes_first(cells)))

    # `Table.texts` would refuse names that differ only in case, which a shop made in Python may have.
    names = [_read_cells(table, column, label_text) for column in ("job", "operation", "machine")]
    bookings = list(map(Booking._make, zip(*names, times("start"), times("end"), strict=True)))
    seen = set()
    for row, booking in enumerate(bookings):
        if booking[:2] in seen and str(booking.step).isdigit():
            raise InputError(f"job {shown(booking.job)} has a second row for step {booking.step}", table.place(row))
        seen.add(booking[:2])
    return bookings
