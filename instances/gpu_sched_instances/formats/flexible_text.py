"""Brandimarte's text format of flexible shops.

A job is its number of operations, and for each the number of its (machine, duration) pairs, and those.
"""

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
    return {"problem": "flexible", "jobs": choices, "counted_from": {"machine": base}}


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
