"""JSON instances: our own form, and JobShopLib's."""

import functools
from typing import Any

from .. import limits
from ..errors import InputError, located
from ..types.instance import listed
from .members import Member

FLEXIBLE = "this is a flexible job shop, in which operations choose among machines; that is not supported"


def json_members(data: Any) -> list[Member]:
    """JobShopLib also keeps many instances in one object, by name."""
    if _is_jobshoplib(data):
        name = data.get("name")
        return [Member(name if isinstance(name, str) else "", functools.partial(_from_jobshoplib, data))]
    if isinstance(data, dict) and data and all(map(_is_jobshoplib, data.values())):
        return [Member(name, functools.partial(_from_jobshoplib, entry)) for name, entry in data.items()]
    if isinstance(data, dict) and "schedule" in data:
        raise InputError("this is a result, not an instance")
    return [Member("", lambda: data)]


def _is_jobshoplib(data: Any) -> bool:
    return isinstance(data, dict) and "duration_matrix" in data


def _from_jobshoplib(data: dict[str, Any]) -> dict[str, Any]:
    for key in ("release_dates_matrix", "deadlines_matrix"):
        if isinstance(rows := data.get(key), list) and any(isinstance(row, list) and any(row) for row in rows):
            raise InputError("a job shop has no release dates or deadlines here, so these would be ignored", key)
    times, routes = (
        listed(data.get(key), f"rows of {key}", limits.JOB_SHOP_JOBS) for key in ("duration_matrix", "machines_matrix")
    )
    if len(times) != len(routes):
        raise InputError(f"there are durations for {len(times)} jobs and machines for {len(routes)}")
    jobs = []
    for job, (durations, machines) in enumerate(zip(times, routes, strict=True)):
        with located(f"job {job}"):
            if len(listed(durations, "durations", limits.JOB_SHOP_OPERATIONS)) != len(
                listed(machines, "machines", limits.JOB_SHOP_OPERATIONS)
            ):
                raise InputError(f"there are {len(durations)} durations and {len(machines)} machines")
            if any(isinstance(machine, list) and len(machine) > 1 for machine in machines):
                raise InputError(FLEXIBLE)
        jobs.append(
            [(m[0] if isinstance(m, list) and m else m, time) for m, time in zip(machines, durations, strict=True)]
        )
    metadata = data.get("metadata")
    return {
        "problem": "nowait" if isinstance(metadata, dict) and metadata.get("problem") == "nowait" else "jobshop",
        "jobs": jobs,
    }
