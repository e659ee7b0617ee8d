"""Instances of every problem from a table with a row per operation, alternative, activity or job."""

from typing import Any, NamedTuple

from ..errors import InputError, shown
from ..notes import note
from ..types.flowcost import check_compression
from ..types.multimachine import checked_operation
from ..types.twet import check_window
from .columns import HOW_TO_TELL
from .date_cells import is_date
from .labels import Labels
from .layouts import lengthened
from .machine_lists import machine_lists, with_lists_spread
from .plant_times import PlantTimes, refuse_mixed_units
from .sheets import Sheet
from .table import Table
from .table_calendar import CalendarOptions, downtime_data, shift_data, span_table, weekly_spans
from .table_routes import Routes, read_routes
from .table_setups import read_setups, setup_table
from .told import Told

Data = dict[str, Any]


class Plant(NamedTuple):
    """What goes with a table of operations."""

    changeovers: Table | None
    downtime: Table | None
    shifts: Table | None
    times: PlantTimes


class TableOptions(NamedTuple):
    problem: str | None
    mark: str | None
    setups: Sheet | None
    told: Told
    calendar: CalendarOptions = CalendarOptions()


def refuse_further_tables(options: TableOptions) -> None:
    """For a source that is no table."""
    if options.setups or any(options.calendar[:3]) or is_date(options.calendar.now):
        raise InputError("further tables, a unit and a date for `now` go only with a table of operations")


def read_table(sheet: Sheet, options: TableOptions) -> Data:
    """The columns tell the problem, but for whether a job shop's jobs may wait."""
    problem, mark, setups, told, calendar = options
    table = Table(sheet := lengthened(sheet, told), mark)
    stated = (
        table.single("problem", table.texts("problem", may_be_empty=True)).lower() if table.has("problem") else None
    )
    kind = stated or problem
    origins = list(range(len(table)))
    if kind in (None, "flexible"):
        spread, origins = with_lists_spread(sheet, strict=stated is not None)
        table = table if spread is sheet else Table(spread, mark)
    table.refuse_totals()
    changeovers = None if setups is None else setup_table(setups, mark)
    is_any_shop = kind in (None, "flexible") and not table.has("offset") and not table.has("max_compression")
    downtime, shifts = (span_table(each, mark) if is_any_shop else None for each in calendar[:2])
    edges = [edge for spans in weekly_spans(shifts) for span in spans for edge in span] if shifts else []
    times = PlantTimes([each for each in (table, changeovers, downtime) if each], calendar.unit, calendar.now, edges)
    plant = Plant(changeovers, downtime, shifts, times)
    kind = kind or _evident_problem(table, any(plant[:3]) or (bool(times.origin) and not table.has("early_weight")))
    if any(calendar[:2]) and not is_any_shop:
        note("the downtime and the shifts were not used, since only the problem flexible has them")
    if kind == "twet":
        data = _earliness_tardiness(table)
    elif kind == "flowcost" or table.has("max_compression"):
        data = _flow_shop(table)
    elif kind == "multimachine" or table.has("offset"):
        data = _multi_machine_shop(table)
    elif kind in (None, "flexible"):
        data = _any_shop(table, origins, plant, kind == "flexible")
    else:
        data = _job_shop(table) | (_objective(table) if kind == "flowshop" else {})
    if changeovers and "setup" not in data:
        note(f"the set-ups were not used, since the problem {stated or problem or data['problem']} has none")
    refuse_mixed_units(table.units() | (changeovers.units() if changeovers else {}), table)
    for column in ("problem", "instance"):
        if table.has(column):
            table.single(column, table.texts(column, may_be_empty=True))
    for each in filter(None, (table, changeovers if "setup" in data else None, downtime, shifts)):
        each.note_unused()
    return data | ({"problem": stated} if stated else {})


def _evident_problem(table: Table, is_a_plant: bool) -> str | None:
    """None for any shop."""
    if table.has("machine") or table.has("max_compression"):
        return None
    if table.has_title("machine") and (table.has("sequence") or table.has("operation") or not _due_column(table)):
        with table.at_header():
            raise InputError(f"the column {table.title('machine')} is empty")
    if not _due_column(table):
        with table.at_header():
            raise InputError(f"there is no column 'machine', nor 'due' for a single machine; {HOW_TO_TELL}")
    if not is_a_plant and not (table.has("release") and any(table.numbers("release", may_be_empty=True))):
        return "twet"
    if table.has("early_weight"):
        with table.at_header():
            raise InputError(
                "no problem has earliness with releases or set-ups; pass --problem twet or flexible to drop one"
            )
    return "flexible"


def _due_column(table: Table) -> str | None:
    return next((column for column in ("due", "deadline") if table.has(column)), None)


def _naming(routes: Routes | None = None, **labels: Labels) -> Data:
    names = {f"{kind}_names": each.names for kind, each in labels.items() if each.names}
    steps = {"step_labels": routes.step_labels} if routes and routes.step_labels else {}
    return names | steps | {"counted_from": {kind: each.base for kind, each in labels.items()}}


def _jobs(table: Table) -> Labels:
    return table.labels("job", True) if table.has("job") else Labels(list(range(len(table))), None, 0)


def _job_shop(table: Table) -> Data:
    jobs = table.labels("job", True)
    machines = table.labels("machine", False, may_skip=True)
    durations = table.numbers("duration")
    routes = read_routes(table, jobs, list(range(len(table))))
    for rows in (rows for operations in routes.rows for rows in operations if len(rows) > 1):
        with table.at_row(rows[-1]):
            raise InputError(
                "this operation has two rows; alternatives need the problem flexible, and activities an 'offset'"
            )
    if lists := machine_lists(machines.names or (), strict=True):
        note(f"{shown(min(lists))} was read as one machine; alternatives need the problem flexible")
    pairs = [[(machines.numbers[row], durations[row]) for (row,) in operations] for operations in routes.rows]
    return {"problem": "jobshop", "jobs": pairs} | _naming(routes, job=jobs, machine=machines)


def _any_shop(table: Table, origins: list[int], plant: Plant, is_flexible: bool) -> Data:
    """A job shop, unless it has what only a flexible one can."""
    if table.has("machine") or not is_flexible:
        jobs = table.labels("job", True)
        machines = table.labels("machine", False, may_skip=True)
    else:
        jobs = _jobs(table)
        machines = Labels([0] * len(table), None, 0)
    durations = table.numbers("duration")
    routes = read_routes(table, jobs, origins, machines.numbers)
    shared = [rows for operations in routes.rows for rows in operations if len(rows) > 1]
    for rows in shared:
        if twice := [
            row
            for place, row in enumerate(rows)
            if machines.numbers[row] in map(machines.numbers.__getitem__, rows[:place])
        ]:
            with table.at_row(twice[0]):
                raise InputError(
                    f"machine {machines.name(machines.numbers[twice[0]])} is listed twice for this operation"
                )
    choices = [
        [[(machines.numbers[row], durations[row]) for row in rows] for rows in operations] for operations in routes.rows
    ]
    dates = _dates(table, jobs) | _calendar(table, routes, machines, plant)
    naming = _naming(routes, job=jobs, machine=machines)
    if not (is_flexible or shared or dates or plant.changeovers):
        return {"problem": "jobshop", "jobs": [[choice for (choice,) in job] for job in choices]} | naming
    return (
        {"problem": "flexible", "jobs": choices} | dates | _families(table, jobs, machines, plant.changeovers) | naming
    )


def _calendar(table: Table, routes: Routes, machines: Labels, plant: Plant) -> Data:
    data = plant.times.data()
    if table.has("wait"):
        operations = [rows for job in routes.rows for rows in job]
        operation_of = {row: operation for operation, rows in enumerate(operations) for row in rows}
        groups = [operation_of[row] for row in range(len(table))]
        waits = iter(table.per_group("wait", table.numbers("wait", may_be_empty=True), groups, "for another machine"))
        data["wait"] = [[next(waits) or 0 for _ in job] for job in routes.rows]
    if plant.downtime:
        data |= downtime_data(plant.downtime, machines)
    return data | (shift_data(plant.shifts, machines, plant.times) if plant.shifts else {})


def _per_job(table: Table, jobs: Labels, column: str, values: list[Any], default: Any = None) -> list[Any]:
    found = table.per_group(column, values, jobs.numbers, "in another row of this job")
    if None in found and default is None:
        with table.at_row(jobs.numbers.index(found.index(None))):
            raise InputError(f"this job has nothing under {table.title(column)}")
    return [default if value is None else value for value in found]


def _dates(table: Table, jobs: Labels) -> Data:
    def numbers(column: str, default: Any = None) -> list[Any]:
        return _per_job(table, jobs, column, table.numbers(column, may_be_empty=True), default)

    data: Data = {"release": release} if table.has("release") and any(release := numbers("release", 0)) else {}
    if due := _due_column(table):
        if due == "deadline":
            note("the deadlines were read as due dates, which a schedule may miss")
        dates = table.per_group(due, table.numbers(due, may_be_empty=True), jobs.numbers, "in another row of this job")
        _note_missing_dates(dates, jobs)
        data |= {"due": dates, "usual_objective": "tardiness"}
    if table.has("late_weight") and (due or table.has("problem")):
        data["weight"] = numbers("late_weight", 1 if None in data.get("due", ()) else None)
    return data | _objective(table)


def _note_missing_dates(dates: list[Any], jobs: Labels) -> None:
    if None in dates:
        first = shown(jobs.name(dates.index(None)))
        note(
            f"jobs with no due date are never late: {first}"
            + f" and {dates.count(None) - 1} more" * (dates.count(None) > 1)
        )


def _objective(table: Table) -> Data:
    if not table.has("objective"):
        return {}
    return {"objective": table.single("objective", table.texts("objective", may_be_empty=True)).lower()}


def _families(table: Table, jobs: Labels, machines: Labels, changeovers: Table | None) -> Data:
    if not table.has("family"):
        own = list(map(jobs.name, range(max(jobs.numbers) + 1)))
        return {"setup": read_setups(changeovers, machines, own, may_add=False)[0]} if changeovers else {}
    of_job = _per_job(table, jobs, "family", table.texts("family", may_be_empty=True))
    names = sorted(set(of_job))
    data = dict[str, Any]()
    if changeovers:
        data["setup"], names = read_setups(changeovers, machines, names, may_add=True)
    else:
        note("there are families but no set-ups; those go in a sheet named 'setups', or a file given with --setups")
    if names == list(map(str, range(len(names)))):
        return data | {"family": list(map(int, of_job))}
    number_of = {name: number for number, name in enumerate(names)}
    return data | {"family": [number_of[name] for name in of_job], "family_names": names}


def _multi_machine_shop(table: Table) -> Data:
    jobs = table.labels("job", True)
    machines = table.labels("machine", False, may_skip=True)
    cells = list(zip(machines.numbers, table.numbers("offset"), table.numbers("duration"), strict=True))
    routes = read_routes(table, jobs, [], has_activities=True)
    for rows in (rows for operations in routes.rows for rows in operations):
        with table.at_row(rows[-1]):
            checked_operation([cells[row] for row in rows])
    activities = [[[cells[row] for row in rows] for rows in operations] for operations in routes.rows]
    return {"problem": "multimachine", "jobs": activities} | _naming(routes, job=jobs, machine=machines)


def _earliness_tardiness(table: Table) -> Data:
    optional = [column for column in ("earliest", "early_weight", "late_weight") if table.has(column)]
    if "earliest" in optional and "early_weight" not in optional:
        table.numbers("early_weight")  # raises: without it the windows would mean nothing
    columns = {column: table.numbers(column) for column in ("duration", *optional)}
    columns["due"] = table.numbers(_due_column(table) or "due", may_be_empty=True)
    jobs = _jobs(table)
    row_of: dict[int, int] = {}
    for row, job in enumerate(jobs.numbers):
        with table.at_row(row):
            if "earliest" in columns and columns["due"][row] is not None:
                check_window(columns["earliest"][row], columns["due"][row])
            if row_of.setdefault(job, row) != row:
                raise InputError("this job has a row already")
    if len(table) > 3 and 0 < columns["duration"][-1] == sum(columns["duration"][:-1]):
        note("the last duration is the sum of the others; if that row holds totals, remove it")
    data = {column: [values[row_of[job]] for job in range(len(table))] for column, values in columns.items()}
    _note_missing_dates(data["due"], jobs)
    return {"problem": "twet"} | data | _naming(job=jobs)


def _flow_shop(table: Table) -> Data:
    jobs = table.labels("job", True)
    machines = table.labels("machine", True)
    columns = {column: table.numbers(column, exact=False) for column in ("duration", "max_compression", "unit_cost")}
    routes = [
        [row for rows in operations for row in rows]
        for operations in read_routes(table, jobs, list(range(len(table)))).rows
    ]
    if not (table.has("operation") or table.has("sequence")) and (
        machines.names is None or machines.names[0].isdigit()
    ):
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
        machines = Labels([], [machines.name(i) for i in route], 0)
    deadline = (
        table.single("deadline", table.numbers("deadline", False, may_be_empty=True)) if table.has("deadline") else None
    )
    data = {column: [[values[row] for row in rows] for rows in routes] for column, values in columns.items()}
    return {"problem": "flowcost", "deadline": deadline} | data | _naming(job=jobs, machine=machines)
