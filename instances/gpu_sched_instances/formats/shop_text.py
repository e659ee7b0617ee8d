"""The published text formats of shops: OR-Library's standard format, and Taillard's job shops and flow shops.

An instance is a header line "jobs machines ..." and a body. The shape of the body tells the formats apart.
"""

import functools
import re
from typing import Any, TypeAlias

from .. import limits
from ..errors import InputError
from ..quantities import Quantity
from .json_instances import FLEXIBLE
from .lines import Line
from .members import Member

Jobs: TypeAlias = list[list[tuple[int, Quantity]]]

_NAME = re.compile(r"instance (\S+)")
_OPENING = re.compile(r"(nb|number) of jobs, ?(nb|number) of machines")
_LABEL = re.compile(r"(times|machines|processing times) ?:?")
_END_OF_JOB = ["-1", "-1"]


def shop_members(lines: list[Line], format: str | None, problem: str) -> list[Member]:
    openings = [i for i, line in enumerate(lines) if _NAME.fullmatch(line.text) or _OPENING.match(line.text)]
    sections = [lines[begin:end] for begin, end in zip(openings, [*openings[1:], len(lines)], strict=False)] or [lines]
    return [
        Member(
            section[0].words[1] if _NAME.fullmatch(section[0].text) else "",
            functools.partial(_read, section, format, problem),
        )
        for section in sections
    ]


def _read(section: list[Line], format: str | None, problem: str) -> dict[str, Any]:
    numeric = [i for i, line in enumerate(section) if line.is_numeric]
    if not numeric:
        raise InputError("found no instance: this is none of the formats in docs/formats.md")
    # A damaged last line may no longer look numeric, but it must not pass for closing prose.
    last = max(i for i, line in enumerate(section) if line.is_numeric or line.words[0][0].isdigit())
    header, rest = section[numeric[0]], section[numeric[0] + 1 : last + 1]
    labels = {line.text.rstrip(" :") for line in rest if _LABEL.fullmatch(line.text)}
    body = [line for line in rest if not _LABEL.fullmatch(line.text)]
    jobs, machines = _sizes(header)
    limits.at_most(
        sum(len(line.words) - 2 * (line.words[-2:] == _END_OF_JOB) for line in body) // 2,
        limits.JOB_SHOP_OPERATIONS,
        "operations",
    )
    format = format or _recognize(header, body, labels, jobs, machines)
    if format == "taillard":
        routes = _read_taillard(header, body, jobs, machines)
    elif format == "flowshop":
        routes = _read_flow_shop(header, body, jobs, machines)
    else:
        routes = _read_standard(header, body, jobs, machines, uneven=format == "uneven")
    return {"problem": problem, "jobs": routes}


def _sizes(header: Line) -> tuple[int, int]:
    if len(header.words) < 2:
        raise header.error("expected the numbers of jobs and of machines")
    jobs = header.whole(0, "number of jobs", limits.JOB_SHOP_JOBS)
    machines = header.whole(1, "number of machines", limits.MACHINES)
    if not jobs or not machines:
        raise header.error("there must be at least one job and one machine")
    return jobs, machines


def _recognize(header: Line, body: list[Line], labels: set[str], jobs: int, machines: int) -> str:
    if "processing times" in labels:
        return "flowshop"
    widths = {len(line.words) for line in body}
    if labels or (widths == {machines} and len(body) > jobs):
        return "taillard"
    if (len(header.words) == 3 or widths != {2 * machines}) and len(body) == jobs and all(map(_is_flexible_job, body)):
        raise header.error(FLEXIBLE)
    if widths == {jobs} and len(body) == machines:
        return "flowshop"
    # A full shop with a damaged line must not pass for one whose jobs differ in length.
    odd_lengths = [len(line.words) for line in body if len(line.words) != 2 * machines]
    return "uneven" if 2 * len(odd_lengths) > len(body) and len(set(odd_lengths)) > 2 else "standard"


def _is_flexible_job(line: Line) -> bool:
    """The number of operations, and for each the number of its (machine, duration) pairs, and those."""
    if not all(word.isdecimal() and len(word) < 10 for word in line.words):
        return False
    position, operations = 1, 0
    while position < len(line.words) and int(line.words[position]):
        position, operations = position + 1 + 2 * int(line.words[position]), operations + 1
    return position == len(line.words) and operations == int(line.words[0]) > 0


def _read_standard(header: Line, body: list[Line], jobs: int, machines: int, uneven: bool) -> Jobs:
    header.expect_lines(body, jobs, f"{jobs} jobs")
    routes = []
    for line in body:
        count = len(line.words) - 2 * (line.words[-2:] == _END_OF_JOB)
        if count % 2 or not count:
            raise line.error(f"a number is missing: {count} numbers are no list of (machine, duration) pairs")
        if count != 2 * machines and count == len(line.words) and not uneven:
            raise line.error(
                f"expected {machines} (machine, duration) pairs, and found {count // 2}; "
                "if jobs differ in length, pass --format uneven"
            )
        routes.append(
            [(line.whole(i, "machine", machines), line.quantity(i + 1, "duration")) for i in range(0, count, 2)]
        )
    return _counted_from_zero(routes, body, machines)


def _read_taillard(header: Line, body: list[Line], jobs: int, machines: int) -> Jobs:
    header.expect_lines(body, 2 * jobs, f"{jobs} lines of times and {jobs} of machines")
    for line in body:
        line.expect(machines, "numbers")
    routes = [
        [(route.whole(i, "machine", machines), times.quantity(i, "duration")) for i in range(machines)]
        for times, route in zip(body[:jobs], body[jobs:], strict=True)
    ]
    return _counted_from_zero(routes, body[jobs:], machines)


def _read_flow_shop(header: Line, body: list[Line], jobs: int, machines: int) -> Jobs:
    header.expect_lines(body, machines, f"a line for each of {machines} machines")
    for line in body:
        line.expect(jobs, "durations")
    return [[(machine, line.quantity(job, "duration")) for machine, line in enumerate(body)] for job in range(jobs)]


def _counted_from_zero(routes: Jobs, lines: list[Line], machines: int) -> Jobs:
    """A file that uses machine number `machines` counts from 1."""
    used = [{machine for machine, _ in route} for route in routes]
    top = next((line for line, numbers in zip(lines, used, strict=True) if machines in numbers), None)
    if top is None:
        return routes
    if any(0 in numbers for numbers in used):
        raise top.error(f"there is no machine {machines}: the header has {machines} machines, and they count from 0")
    return [[(machine - 1, duration) for machine, duration in route] for route in routes]
