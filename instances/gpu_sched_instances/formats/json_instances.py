"""JSON instances: our own form, JobShopLib's, and lists of records."""

import functools
from typing import Any

from .. import limits
from ..errors import InputError, located, shown
from ..notes import note
from ..types.instance import listed
from .columns import is_header
from .members import Member
from .sheets import records_sheet
from .table_instances import TableOptions, refuse_further_tables
from .table_members import sheet_members
from .told import Told


def json_members(data: Any, options: TableOptions) -> list[Member]:
    """JobShopLib also keeps many instances in one object, by name."""
    if _is_jobshoplib(data):
        name = data.get("name")
        return [Member(name if isinstance(name, str) else "", functools.partial(_from_jobshoplib, data))]
    if isinstance(data, dict) and data and all(map(_is_jobshoplib, data.values())):
        return [Member(name, functools.partial(_from_jobshoplib, entry)) for name, entry in data.items()]
    if isinstance(data, dict) and "schedule" in data:
        raise InputError("this is a result, not an instance")
    tables = (
        {key: value for key, value in data.items() if _is_records(value, options.told)}
        if isinstance(data, dict)
        else {"": data}
    )
    if len(tables) == 1 and _is_records(records := next(iter(tables.values())), options.told):
        if isinstance(data, dict) and (unused := [shown(key) for key in data if key not in tables]):
            note(f"these keys were not used: {', '.join(unused)}")
        return sheet_members(records_sheet(records), options)
    refuse_further_tables(options)
    return [Member("", lambda: data)]


def _is_jobshoplib(data: Any) -> bool:
    return isinstance(data, dict) and "duration_matrix" in data


def _is_records(data: Any, told: Told) -> bool:
    return (
        isinstance(data, list)
        and bool(data)
        and all(isinstance(row, dict) for row in data)
        and (bool(told) or is_header(list(data[0])))
    )


def _from_jobshoplib(data: dict[str, Any]) -> dict[str, Any]:
    for key in ("release_dates_matrix", "deadlines_matrix", "due_dates_matrix"):
        if isinstance(rows := data.get(key), list) and any(isinstance(row, list) and any(row) for row in rows):
            if key != "due_dates_matrix":
                raise InputError("only whole jobs have dates here; give them in a table, as docs/formats.md shows", key)
            note(f"{key} was not used; the due dates of whole jobs go in a table, as docs/formats.md shows")
    times, routes = (
        listed(data.get(key), f"rows of {key}", limits.JOB_SHOP_JOBS) for key in ("duration_matrix", "machines_matrix")
    )
    if len(times) != len(routes):
        raise InputError(f"there are durations for {len(times)} jobs and machines for {len(routes)}")
    jobs = []
    for job, (durations, machines) in enumerate(zip(times, routes, strict=True)):
        with located(f"job {job}"):
            counts = [len(listed(row, "operations", limits.JOB_SHOP_OPERATIONS)) for row in (durations, machines)]
            if counts[0] != counts[1]:
                raise InputError(f"there are {counts[0]} durations and {counts[1]} machines")
        lists = (machine if isinstance(machine, list) else [machine] for machine in machines)
        jobs.append([[(each, time) for each in choices] for choices, time in zip(lists, durations, strict=True)])
    if any(len(choices) != 1 for job in jobs for choices in job):
        return {"problem": "flexible", "jobs": jobs}
    is_no_wait = isinstance(data.get("metadata"), dict) and data["metadata"].get("problem") == "nowait"
    return {"problem": "nowait" if is_no_wait else "jobshop", "jobs": [[choice for (choice,) in job] for job in jobs]}
