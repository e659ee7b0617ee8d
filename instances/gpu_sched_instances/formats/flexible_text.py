"""Brandimarte's text format of flexible shops.

A job is its number of operations, and for each the number of its (machine, duration) pairs, and those. A table of
set-ups per machine may follow.
"""

import itertools
from collections.abc import Iterator
from typing import Any

from .. import limits
from ..errors import InputError, located
from ..types.flexible import checked_choices
from .lines import Line


def is_flexible(body: list[Line], jobs: int) -> bool:
    """Whether the numbers fall into so many jobs or, with a line each, most lines into one."""
    if len(body) == jobs:
        return 2 * sum(_job_count(line.words) == 1 for line in body[:100]) > len(body[:100])
    return _job_count([word for line in body for word in line.words]) == jobs


def has_setups(body: list[Line], jobs: int, machines: int) -> bool:
    """Whether a square table per machine follows a line per job."""
    rest = body[jobs:]
    return bool(rest) and len(rest) == machines * rest[0].width and len({line.width for line in rest}) == 1


def _job_count(words: list[str]) -> int:
    """0 if they are no whole jobs."""

    def count_at(position: int) -> int:
        return (
            int(words[position])
            if position < len(words) and words[position].isdecimal() and len(words[position]) < 7
            else 0
        )

    position = jobs = 0
    while operations := count_at(position):
        position = position + 1
        jobs = jobs + 1
        for _ in range(operations):
            if not count_at(position):
                return 0
            position += 1 + 2 * count_at(position)
    return jobs * (position == len(words))


def read_flexible(header: Line, body: list[Line], jobs: int, machines: int) -> dict[str, Any]:
    """Machines count from 1, unless one is numbered 0."""
    of_setups = body[jobs:] if has_setups(body, jobs, machines) and is_flexible(body[:jobs], jobs) else []
    body = body[: len(body) - len(of_setups)]
    if len(body) <= jobs:
        header.expect_lines(body, jobs, f"{jobs} jobs")
    groups = [[line] for line in body] if len(body) == jobs else [body]
    routes = []
    for lines in groups:
        places = ((line, position) for line in lines for position in range(len(line.words)))
        routes += [_read_job(places, lines[-1], machines) for _ in range(jobs // len(groups))]
        for line, _ in places:
            raise line.error("there are more numbers than the header and the counts of operations and machines promise")
    used = {machine for job in routes for operation in job for machine, _ in operation}
    if used >= {0, machines}:
        raise header.error(f"the header has {machines} machines, but both machine 0 and machine {machines} are used")
    base = int(0 not in used)
    choices = [[[(machine - base, time) for machine, time in operation] for operation in job] for job in routes]
    setups = {"setup": _read_setups(of_setups, choices)} if of_setups else {}
    return {"problem": "flexible", "jobs": choices, "counted_from": {"machine": base}} | setups


def _read_setups(lines: list[Line], jobs: list[Any]) -> list[Any]:
    """A table has a line per job, or per operation. Then its times must depend on nothing but the two jobs."""
    size = lines[0].width
    owners = [(job, {machine for machine, _ in pairs}) for job, operations in enumerate(jobs) for pairs in operations]
    if size not in (len(jobs), len(owners)):
        raise lines[0].error(
            f"the set-up tables have {size} lines each, for {len(jobs)} jobs of {len(owners)} operations"
        )
    limits.at_most(len(lines) * size, limits.SETUPS, "set-up times")
    times = [[line.quantity(position, "set-up time") for position in range(size)] for line in lines]
    if size == len(jobs):
        return [times[first : first + size] for first in range(0, len(lines), size)]
    tables = []
    for machine, first in enumerate(range(0, len(lines), size)):
        able = [(operation, job) for operation, (job, machines) in enumerate(owners) if machine in machines]
        found: dict[tuple[int, int], Any] = {}
        for (before, old), (after, new) in itertools.permutations(able, 2):
            if (old != new or before < after) and found.setdefault((old, new), times[first + before][after]) != times[
                first + before
            ][after]:
                raise lines[first + before].error(
                    "its set-ups differ between the operations of one job, and ours depend on the jobs alone"
                )
        tables.append([[found.get((old, new), 0) for new in range(len(jobs))] for old in range(len(jobs))])
    return tables


def _read_job(places: Iterator[tuple[Line, int]], last: Line, machines: int) -> list[Any]:
    def take(what: str, limit: int | None = None) -> Any:
        if (place := next(places, None)) is None:
            raise last.error(f"the numbers end where a {what} should be")
        return place[0].quantity(place[1], what) if limit is None else place[0].whole(place[1], what, limit)

    operations = []
    for step in range(take("number of operations", limits.OPERATIONS)):
        pairs = [(take("machine", machines), take("duration")) for _ in range(take("number of machines", machines))]
        try:
            checked_choices(pairs)
        except InputError as error:
            with located(f"line {last.number}"):
                raise InputError(f"operation {step + 1}: {error.cause}") from None
        operations.append(pairs)
    return operations
