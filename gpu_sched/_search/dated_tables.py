"""The table of a schedule whose times stand for dates."""

from typing import Any

from gpu_sched_instances.dating import Dating
from gpu_sched_instances.formats.date_cells import day_comes_first, is_date, moment_in
from gpu_sched_instances.formats.plant_times import as_decimal
from gpu_sched_instances.formats.table import Table

from .._output.text import Json

_DATED = ("start", "end", "due")


def with_dates(rows: list[Json], dating: Dating | None) -> list[Json]:
    if dating is None:
        return rows
    return [row | {key: dating.moment(row[key]) for key in _DATED if row.get(key) is not None} for row in rows]


def reading_dates(table: Table, dating: Dating | None) -> Table:
    """The table, which then gives its dates as times."""
    if dating is None or not table.has_title("start"):
        return table
    day_first = day_comes_first(table.peek("start"))

    def as_time(cell: Any, column: str) -> Any:
        return as_decimal(dating.time(moment_in(cell, column, day_first))) if is_date(cell) else cell

    table.as_time = as_time
    return table
