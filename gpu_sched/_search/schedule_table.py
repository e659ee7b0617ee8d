"""A schedule from the table that `Result.save` writes, also if its rows have been sorted."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from gpu_sched_instances.errors import InputError, shown, without_controls
from gpu_sched_instances.formats.labels import label_text
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.shop import JobsOfOperations

from .._output.text import Json
from .checking import ScheduleError


def spelled(label: object) -> str:
    """What is sure to be left of a name after a file and a spreadsheet have had it."""
    return " ".join(unicodedata.normalize("NFC", without_controls(str(label))).split()).lstrip("' ")


def with_numbers(rows: list[Json], instance: Instance) -> list[Json]:
    """Where names would not tell the jobs or the machines apart in a file, their numbers from 0 are added."""
    for column, names in (("job", instance.job_names), ("machine", instance.machine_names)):
        spellings = {spelled(name) for name in names or ()} - {""}
        if names and len(spellings) < len(names):
            number_of = {name: number for number, name in enumerate(names)}
            rows = [row | {f"{column}_from_0": number_of[row[column]]} for row in rows]
    return rows


def numbers_of(table: Table, column: str, label: Callable[[int], str], count: int) -> list[int]:
    """Per row: which job or machine it names."""
    titles = list(table.sheet.titles)
    is_numbered = f"{column}_from_0" in titles
    cells = list(table.sheet.cells(titles.index(f"{column}_from_0"))) if is_numbered else table.cells(column)
    number_of = {str(number) if is_numbered else spelled(label(number)): number for number in range(count)}
    numbers = []
    for row, cell in enumerate(cells):
        text = spelled(cell)
        if text not in number_of:
            with table.at_row(row):
                text = label_text(cell, column)  # a spreadsheet may have turned 1 into 1.0
                if text not in number_of:
                    raise InputError(f"the instance has no {column} {shown(text)}")
        numbers.append(number_of[text])
    return numbers


def rows_of_operations(table: Table, shop: JobsOfOperations) -> list[list[int]]:
    """Per job and operation: its earliest row. Steps go by their labels or, failing those, by their numbers from 0."""
    jobs = numbers_of(table, "job", shop.job_label, shop.job_count)
    steps = table.texts("operation")
    rows: dict[tuple[int, str], list[int]] = defaultdict(list)
    for row in np.argsort(table.numbers("start", exact=False), kind="stable").tolist():
        rows[jobs[row], steps[row]].append(row)
    wanted = list(zip(shop.job_of_operation.tolist(), map(str, shop.steps), strict=True))
    if rows.keys() != set(wanted) and rows.keys() == set(
        counted := [(job, str(i - shop.first[job])) for i, (job, _) in enumerate(wanted)]
    ):
        wanted = counted
    found = []
    for job, step in wanted:
        if not rows[job, step]:
            raise ScheduleError(f"the table has no row for job {shop.job_label(job)}, operation {step}")
        found.append(rows[job, step].pop(0))
    return shop.per_job(found)


def column_by_operation(values: list, rows: list[list[int]]) -> list[list]:
    """As JSON has numbers."""
    return [[values[row] if isinstance(values[row], int) else float(values[row]) for row in job] for job in rows]


def check_agreement(table: Table, rows: list[Json], instance: Instance) -> None:
    """The table must say nothing but what its schedule gives, as `rows`."""
    if len(table) != len(rows):
        raise ScheduleError(f"the table has {len(table)} rows, and the instance needs {len(rows)}")
    names = [column for column in ("job", "machine") if column in rows[0] and table.has(column)]
    times = [column for column in ("start", "end") if table.has(column)]
    labels = {
        "job": (instance.job_label, instance.job_count),
        "machine": (instance.machine_label, instance.machine_count),
    }
    named = [[labels[name][0](number) for number in numbers_of(table, name, *labels[name])] for name in names]
    given = zip(*named, *(table.numbers(column, exact=False) for column in times), range(len(rows)), strict=True)
    ours = [tuple(row[column] for column in (*names, *times)) for row in rows]
    tolerance = 1e-9 * max(row["end"] for row in rows)
    for (*cells, row), own in zip(sorted(given), sorted(ours), strict=True):
        for column, cell, value in zip([*names, *times], cells, own, strict=True):
            if cell != value and (column in names or abs(cell - value) > tolerance):
                place = table.sheet.place(table.sheet.rows[row][0])
                raise ScheduleError(
                    f"{place}: the {column} is {shown(cell)}, but the instance and the schedule give {shown(value)}"
                )
