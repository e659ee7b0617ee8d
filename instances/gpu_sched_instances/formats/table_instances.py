"""Instances of all five problems from a table with a row per operation, activity or job."""

from collections import defaultdict
from typing import Any

from ..errors import InputError, shown
from ..types.flowcost import check_compression
from ..types.multimachine import checked_operation
from ..types.twet import check_window
from .numerals import is_numeral, parse_numeral
from .table import Labels, Table, is_count

Data = dict[str, Any]


def read_table(table: Table, problem: str | None) -> Data:
    """The columns tell the problem, but for whether a job shop's jobs may wait."""
    stated = _single(table, "problem", table.texts("problem", may_be_empty=True)) if table.has("problem") else None
    if (stated or problem) == "twet" or (not table.has("machine") and table.has("due")):
        data = _earliness_tardiness(table)
    elif table.has("max_compression") or (stated or problem) == "flowcost":
        data = _flow_shop(table)
    else:
        data = _shop(table, has_activities=table.has("offset") or (stated or problem) == "multimachine")
    return data | ({"problem": stated.lower()} if stated else {})


def _single(table: Table, column: str, values: list[Any]) -> Any:
    """A value of the whole instance, given in one row or repeated."""
    given = [(row, value) for row, value in enumerate(values) if value not in (None, "")]
    for row, value in given:
        if value != given[0][1]:
            with table.at_row(row):
                raise InputError(f"the {column} is {shown(value)} here and {shown(given[0][1])} above")
    return given[0][1] if given else None


def _naming(**labels: Labels) -> Data:
    names = {f"{kind}_names": each.names for kind, each in labels.items() if each.names}
    return names | {"counted_from": {kind: each.base for kind, each in labels.items()}}


def _shop(table: Table, has_activities: bool) -> Data:
    jobs, machines = table.labels("job", True), table.labels("machine", False, may_skip=True)
    cells = list(
        zip(
            machines.numbers,
            *([table.numbers("offset")] if has_activities else []),
            table.numbers("duration"),
            strict=True,
        )
    )
    routes = []
    for operations in _operations(table, jobs, has_activities):
        for rows in operations:
            with table.at_row(rows[-1]):
                if has_activities:
                    checked_operation([cells[row] for row in rows])
                elif len(rows) > 1:
                    raise InputError(
                        "this operation has two rows; activities need an 'offset', and flexible shops are not supported"
                    )
        routes.append([[cells[row] for row in rows] if has_activities else cells[rows[0]] for rows in operations])
    return {"problem": "multimachine" if has_activities else "jobshop", "jobs": routes} | _naming(
        job=jobs, machine=machines
    )


def _operations(table: Table, jobs: Labels, must_be_named: bool) -> list[list[list[int]]]:
    """The rows of each operation of each job. Numbered operations are sorted, and others follow the rows."""
    steps: list[Any] = table.texts("operation") if must_be_named or table.has("operation") else list(range(len(table)))
    by_job: list[dict[Any, list[int]]] = [defaultdict(list) for _ in range(max(jobs.numbers) + 1)]
    for row, (job, step) in enumerate(zip(jobs.numbers, steps, strict=True)):
        by_job[job][step].append(row)
    if isinstance(steps[0], str) and any(map(is_numeral, set(steps))):
        for row in (row for row, step in enumerate(steps) if not is_count(step) and not is_numeral(step)):
            with table.at_row(row):
                raise InputError(f"the operation is {shown(steps[row])}, but others are numbers")
        value = {step: parse_numeral(step.replace(",", "."), "operation", None, ".") for step in set(steps)}
        return [[operations[step] for step in sorted(operations, key=value.__getitem__)] for operations in by_job]
    if isinstance(steps[0], str) and not must_be_named:  # a name, such as "drill", may come twice in a job
        return [[[row] for row in sorted(row for rows in operations.values() for row in rows)] for operations in by_job]
    return [list(operations.values()) for operations in by_job]


def _earliness_tardiness(table: Table) -> Data:
    optional = [column for column in ("earliest", "early_weight", "late_weight") if table.has(column)]
    if "earliest" in optional and "early_weight" not in optional:
        table.numbers("early_weight")  # raises: without it the windows would mean nothing
    columns = {column: table.numbers(column) for column in ("duration", "due", *optional)}
    jobs = table.labels("job", True) if table.has("job") else Labels(list(range(len(table))), None, 0)
    row_of: dict[int, int] = {}
    for row, job in enumerate(jobs.numbers):
        with table.at_row(row):
            check_window(columns.get("earliest", columns["due"])[row], columns["due"][row])
            if row_of.setdefault(job, row) != row:
                raise InputError("this job has a row already")
    data = {column: [values[row_of[job]] for job in range(len(table))] for column, values in columns.items()}
    return {"problem": "twet"} | data | _naming(job=jobs)


def _flow_shop(table: Table) -> Data:
    jobs, machines = table.labels("job", True), table.labels("machine", True)
    columns = {column: table.numbers(column, exact=False) for column in ("duration", "max_compression", "unit_cost")}
    routes = [[row for rows in operations for row in rows] for operations in _operations(table, jobs, False)]
    if not table.has("operation") and (machines.names is None or machines.names[0].isdigit()):
        routes = [sorted(rows, key=machines.numbers.__getitem__) for rows in routes]
    route = [machines.numbers[row] for row in routes[0]]
    for rows in routes:
        with table.at_row(rows[-1]):
            if [machines.numbers[row] for row in rows] != route or sorted(route) != list(
                range(max(machines.numbers) + 1)
            ):
                raise InputError(
                    "in a flow shop every job visits all machines once, in one order, and this job does not"
                )
    for row in range(len(table)):
        with table.at_row(row):
            check_compression(columns["duration"][row], columns["max_compression"][row])
    if route != sorted(route):
        machines = Labels([], [machines.names[i] if machines.names else str(i + machines.base) for i in route], 0)
    deadline = (
        _single(table, "deadline", table.numbers("deadline", False, may_be_empty=True))
        if table.has("deadline")
        else None
    )
    data = {column: [[values[row] for row in rows] for rows in routes] for column, values in columns.items()}
    return {"problem": "flowcost", "deadline": deadline} | data | _naming(job=jobs, machine=machines)
