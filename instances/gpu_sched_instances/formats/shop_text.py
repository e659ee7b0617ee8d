"""The published text formats of shops: OR-Library's standard format, and Taillard's job shops and flow shops.

An instance is a header line "jobs machines ..." and a body. The shape of the body tells the formats apart.
"""

import functools
import re
from typing import Any, TypeAlias

from .. import limits
from ..errors import InputError, located
from ..notes import note
from ..quantities import Quantity
from .columns import HOW_TO_TELL
from .flexible_text import has_setups, is_flexible, read_flexible
from .lines import Line
from .members import Member

Jobs: TypeAlias = list[list[tuple[int, Quantity]]]

_NAME = re.compile(r"instance (\S+)")
_OPENING = re.compile(r"(nb|number) of jobs, ?(nb|number) of machines")
_LABEL = re.compile(r"(times|machines|processing times) ?:?")
_END_OF_JOB = ["-1", "-1"]
_GUESSES = {
    "taillard": "a job shop, with a line of times per job and then a line of machines per job",
    "flowshop": "a flow shop with a line per machine, though an open shop, which is not supported, looks the same",
    "flowshop-jobs": "a flow shop with a line per job, though an open shop, which is not supported, looks the same",
    "uneven": "a job shop whose jobs differ in length",
}
_FLOW_SHOP = (
    "this flow shop is solved as a job shop, in which jobs may overtake each other, "
    "so a result may lie below a published permutation value; for that problem, pass --problem flowshop"
)


def shop_members(lines: list[Line], format: str | None, problem: str, is_stated: bool) -> list[Member]:
    """`is_stated` says that the file itself names the problem."""

    def read(section: list[Line]) -> dict[str, Any]:
        return {"problem": problem if is_stated or problem == "nowait" else "jobshop"} | _read(section, format, problem)

    openings = [i for i, line in enumerate(lines) if _NAME.fullmatch(line.text) or _OPENING.match(line.text)]
    sections = [lines[begin:end] for begin, end in zip(openings, [*openings[1:], len(lines)], strict=False)] or [lines]
    return [
        Member(
            section[0].words[1] if _NAME.fullmatch(section[0].text) else "",
            functools.partial(read, section),
        )
        for section in sections
    ]


def _read(section: list[Line], format: str | None, problem: str) -> dict[str, Any]:
    numeric = [i for i, line in enumerate(section) if line.is_numeric]
    if not numeric:
        raise InputError(
            "found no instance: this is none of the formats in docs/formats.md. If it is a table, " + HOW_TO_TELL
        )
    # A damaged last line may no longer look numeric, but it must not pass for closing prose.
    last = max(i for i, line in enumerate(section) if line.is_numeric or line.text[0].isdigit())
    header = section[numeric[0]]
    rest = section[numeric[0] + 1 : last + 1]
    labels = {line.text.rstrip(" :") for line in rest if _LABEL.fullmatch(line.text)}
    body = [line for line in rest if not _LABEL.fullmatch(line.text)]
    if counted := _rows_with_job_numbers([header, *body]):
        note("the first number of each line was read as its job's, and the others as (machine, duration) pairs")
        pairs = [
            [
                (line.whole(i, "machine", limits.MACHINES), line.quantity(i + 1, "duration"))
                for i in range(1, line.width, 2)
            ]
            for line in counted
        ]
        machines = len({machine for job in pairs for machine, _ in job})
        return {
            "jobs": _counted_from_zero(pairs, counted, machines),
        }
    _refuse_precedence_graph(header, body)
    limits.at_most(header.width, 2 * limits.MACHINES, "numbers in the header")
    has_no_header = not labels and {line.width for line in body} == {header.width} and not _promises(header, body)
    if has_no_header and problem == "flowshop":
        note("it has no header, and was read as a line of times per job")
        routes = _read_flow_shop(header, [header, *body], len(body) + 1, header.width, by_job=True)
        return {"jobs": routes}
    if has_no_header and header.width > 3:
        raise header.error("this looks like a job, but the first line must be the numbers of jobs and of machines")
    jobs, machines = _sizes(header)
    _check_size(header, body, jobs, machines)
    is_guess = format is None and not labels
    format = format or _recognize(header, body, labels, jobs, machines)
    if format == "fjs":
        return read_flexible(header, body, jobs, machines)
    if format == "taillard":
        routes = _read_taillard(header, body, jobs, machines)
    elif format in ("flowshop", "flowshop-jobs"):
        routes = _read_flow_shop(header, body, jobs, machines, by_job=format == "flowshop-jobs")
    else:
        routes = _read_standard(header, body, jobs, machines, uneven=format == "uneven")
    if is_guess and format in _GUESSES:
        note(f"it was read as {_GUESSES[format]}; --format settles that")
    if not labels and header.width > 2 and not numeric[0]:
        note(f"line {header.number}: the numbers after those of jobs and machines were not used")
    if (
        problem == "jobshop"
        and min(jobs, machines) > 1
        and len({tuple(machine for machine, _ in job) for job in routes}) == 1
    ):
        note(_FLOW_SHOP)
    return {"jobs": routes}


def _rows_with_job_numbers(lines: list[Line]) -> list[Line]:
    """Those of a printed table, where each line has a job's number, and then pairs that visit every machine once."""
    rows = lines[1:] if lines[0].width == 2 else lines
    if len(rows) < 2 or len({line.width for line in rows}) > 1 or rows[0].width < 5 or rows[0].width % 2 == 0:
        return []
    are_counted = [line.words[0] for line in rows] in [[str(base + job) for job in range(len(rows))] for base in (0, 1)]
    routes = {frozenset(line.words[1::2]) for line in rows}
    every_machine = [frozenset(str(base + machine) for machine in range(rows[0].width // 2)) for base in (0, 1)]
    return rows if are_counted and len(routes) == 1 and routes.pop() in every_machine else []


def _refuse_precedence_graph(header: Line, body: list[Line]) -> None:
    """Its header has the numbers of operations, of arcs and of machines, and a line per arc comes first."""
    if header.width == 3 and all(word.isdecimal() and len(word) < 10 for word in header.words):
        operations, arcs, _ = map(int, header.words)
        if len(body) == operations + arcs and arcs and all(line.width == 2 for line in body[:arcs]):
            raise header.error("this is the format of a precedence graph, but here a job's operations form one chain")


def _promises(header: Line, body: list[Line]) -> bool:
    return any(
        word.isdecimal() and len(word) < 10 and len(body) in (int(word), 2 * int(word)) for word in header.words[:2]
    )


def _check_size(header: Line, body: list[Line], jobs: int, machines: int) -> None:
    """Only a shop with a line per job may be sparser than its header says."""
    if len(body) != jobs or all(line.width in (machines, 2 * machines) for line in body[:3]):
        with located(f"line {header.number}"):
            limits.at_most(jobs * machines * (not is_flexible(body[:1], 1)), limits.JOB_SHOP_OPERATIONS, "operations")
    limits.at_most(sum(line.width // 2 - 1 for line in body), limits.JOB_SHOP_OPERATIONS, "operations")


def _sizes(header: Line) -> tuple[int, int]:
    if len(header.words) < 2:
        raise header.error("expected the numbers of jobs and of machines")
    jobs = header.whole(0, "number of jobs", limits.JOB_SHOP_JOBS)
    machines = header.whole(1, "number of machines", limits.MACHINES)
    if not jobs or not machines:
        raise header.error("there must be at least one job and one machine")
    return jobs, machines


def _recognize(header: Line, body: list[Line], labels: set[str], jobs: int, machines: int) -> str:
    if labels >= {"processing times", "machines"}:
        raise header.error(
            "this is Taillard's layout of an open shop, which is not supported; for a job shop, pass --format taillard"
        )
    if labels:
        return "flowshop" if "processing times" in labels else "taillard"
    widths = {line.width for line in body}
    is_standard = (
        widths == {2 * machines}
        and header.width == 2
        and all(word in map(str, range(machines + 1)) for word in body[0].words[:40:2])
    )
    if not is_standard and (
        is_flexible(body, jobs) or (has_setups(body, jobs, machines) and is_flexible(body[:jobs], jobs))
    ):
        return "fjs"
    if widths == {jobs} and len(body) == machines:
        return "flowshop"
    if widths == {machines} and len(body) >= jobs:
        return "taillard" if len(body) > jobs else "flowshop-jobs"
    # A full shop with a damaged line must not pass for one whose jobs differ in length.
    odd_lengths = [line.width for line in body if line.width != 2 * machines and line.words[-2:] != _END_OF_JOB]
    return "uneven" if 2 * len(odd_lengths) > len(body) and len(set(odd_lengths)) > 2 else "standard"


def _read_standard(header: Line, body: list[Line], jobs: int, machines: int, uneven: bool) -> Jobs:
    header.expect_lines(body, jobs, f"{jobs} jobs")
    routes = []
    for line in body:
        count = len(line.words) - 2 * (line.words[-2:] == _END_OF_JOB)
        if count == 2 * machines + 1 and all(other.width == count for other in body):
            raise line.error("each job has a number beside its (machine, duration) pairs; remove it, or use a table")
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
    of_times = body[:jobs]
    of_machines = body[jobs:]
    if _are_routes(of_times, machines) and not _are_routes(of_machines, machines):
        note("its lines of machines come before its lines of times, and were read so")
        of_times, of_machines = of_machines, of_times
    routes = [
        [(route.whole(i, "machine", machines), times.quantity(i, "duration")) for i in range(machines)]
        for times, route in zip(of_times, of_machines, strict=True)
    ]
    return _counted_from_zero(routes, of_machines, machines)


def _are_routes(lines: list[Line], machines: int) -> bool:
    every_machine = [{str(base + machine) for machine in range(machines)} for base in (0, 1)]
    return all(set(line.words) in every_machine for line in lines)


def _read_flow_shop(header: Line, body: list[Line], jobs: int, machines: int, by_job: bool) -> Jobs:
    lines, width = (jobs, machines) if by_job else (machines, jobs)
    header.expect_lines(body, lines, f"a line for each of {lines} {'jobs' if by_job else 'machines'}")
    for line in body:
        line.expect(width, "durations")
    times = [[line.quantity(position, "duration") for position in range(width)] for line in body]
    return [list(enumerate(job)) for job in (times if by_job else zip(*times, strict=True))]


def _counted_from_zero(routes: Jobs, lines: list[Line], machines: int) -> Jobs:
    """A file that uses machine number `machines` counts from 1."""
    used = [{machine for machine, _ in route} for route in routes]
    top = next((line for line, numbers in zip(lines, used, strict=True) if machines in numbers), None)
    if top is None:
        return routes
    if any(0 in numbers for numbers in used):
        raise top.error(f"there is no machine {machines}: the header has {machines} machines, and they count from 0")
    return [[(machine - 1, duration) for machine, duration in route] for route in routes]
