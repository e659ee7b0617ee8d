"""Which rows of a table make one operation, and in which order a job's operations come."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError, shown
from ..notes import note
from .labels import Labels, are_numbered, is_count, order_of_steps
from .numerals import is_numeral
from .table import Table


class Routes(NamedTuple):
    rows: list[list[list[int]]]  # per job and operation
    step_labels: list[str]  # per operation; none if the table has no steps


def _rows_by_step(jobs: Labels, steps: list) -> list[dict]:
    by_job: list[dict] = [defaultdict(list) for _ in range(max(jobs.numbers) + 1)]
    for row, (job, step) in enumerate(zip(jobs.numbers, steps, strict=True)):
        by_job[job][step].append(row)
    return by_job


def _steps(table: Table, column: str) -> list[str]:
    steps = table.texts(column)
    if any(map(is_numeral, distinct := set(steps))) and not are_numbered(list(distinct)):
        row = next(row for row, step in enumerate(steps) if not step[0].isdigit())
        with table.at_row(row):
            raise InputError(f"the {column} is {shown(steps[row])}, but others are numbers")
    return steps


def _ordered(by_step: dict[str, list[int]], in_order: Callable[[list[str]], list[str]]) -> list[list[int]] | None:
    """None if the steps are plain names."""
    if all(map(is_count, by_step)):
        merged: dict[int, list[int]] = defaultdict(list)
        for step, rows in by_step.items():
            merged[int(step)] += rows
        return [merged[number] for number in sorted(merged)]
    return [by_step[step] for step in in_order(list(by_step))] if are_numbered(list(by_step)) else None


def _by_names(by_step: dict[str, list[int]], machines: list[int] | None, same_name_is_one: bool) -> list[list[int]]:
    """A name such as "drill" may come twice in a job.

    Neighboring rows with one name and different machines are alternatives.
    """
    if same_name_is_one:
        return list(by_step.values())
    operations: list[list[int]] = []
    for step, run in itertools.groupby(
        sorted((row, step) for step, rows in by_step.items() for row in rows), lambda pair: pair[1]
    ):
        rows = [row for row, _ in run]
        if machines and len({machines[row] for row in rows}) == len(rows) > 1:
            note(f"a job's rows for {shown(step)} were read as alternatives; if they are not, number the steps")
            operations.append(rows)
        else:
            operations += [[row] for row in rows]
    return operations


def read_routes(
    table: Table, jobs: Labels, origins: list[int], machines: list[int] | None = None, has_activities: bool = False
) -> Routes:
    """Numbered steps are sorted, and named ones follow the rows. Rows of one origin are one operation in any case.

    With `machines`, operations may have alternatives.
    """
    columns = [column for column in ("sequence", "operation") if table.has(column)] or ["operation"] * has_activities
    if not columns:
        return Routes([list(by_origin.values()) for by_origin in _rows_by_step(jobs, origins)], [])
    texts = [_steps(table, column) if place == 0 else table.texts(column) for place, column in enumerate(columns)]
    by_job = [_rows_by_step(jobs, steps) for steps in texts]
    routes = []
    rules = [order_of_steps(list(map(list, column))) for column in by_job]
    for by_step in zip(*by_job, strict=True):
        orders = [order for order in map(_ordered, by_step, rules) if order is not None]
        if len(orders) == 2 and len(orders[0]) == len(orders[1]) and orders[0] != orders[1]:
            note(f"{table.title('sequence')} and {table.title('operation')} disagree; the first was followed")
        if not orders and max(map(len, by_step)) > 1 and table.has("sequence"):
            note(f"the steps in {table.title('sequence')} are names, so the operations follow the rows")
        routes.append(orders[0] if orders else _by_names(by_step[-1], machines, has_activities))
    return Routes(routes, [texts[-1][rows[0]] for operations in routes for rows in operations])
