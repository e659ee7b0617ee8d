"""The published text formats of single-machine problems: SiPS's, and OR-Library's weighted tardiness files."""

import functools
from typing import Any

from .. import limits
from ..errors import InputError
from ..notes import note
from .lines import Line
from .members import Member

_LIBRARY_SIZES = (40, 50, 100)  # OR-Library's files hold 125 instances each


def is_sips(lines: list[Line]) -> bool:
    return len(lines) > 1 and lines[0].is_numeric and lines[0].width == 1 and lines[1].width == 4


def refuse_common_due_dates(lines: list[Line]) -> None:
    if [line.width for line in lines[:3]] == [1, 1, 3] and all(line.is_numeric for line in lines[:3]):
        cause = "this is OR-Library's layout for a common due date, which the file does not hold"
        raise InputError(f"{cause}; write one instance as a table with duration, due, early_weight and late_weight")


def read_sips(lines: list[Line], is_guess: bool) -> dict[str, Any]:
    """The number of jobs, and then a line "duration due early_weight late_weight" per job."""
    header = lines[0]
    body = lines[1:]
    header.expect(1, "number, that of the jobs,")
    jobs = header.whole(0, "number of jobs", limits.JOBS)
    header.expect_lines(body, jobs, f"{jobs} jobs")
    for line in body:
        line.expect(4, "numbers (duration, due date, early weight, late weight)")
    if is_guess:
        counts = jobs > 2 and [line.words[0] for line in body] in [
            list(map(str, range(base, base + jobs))) for base in (0, 1)
        ]
        doubt = "its first column looks like job numbers, but " * counts
        note(f"{doubt}it was read as sips: duration, due date, early weight, late weight; a header line settles that")
    keys = ("duration", "due", "early_weight", "late_weight")
    return {"problem": "twet"} | {
        key: [line.quantity(i, key.replace("_", " ")) for line in body] for i, key in enumerate(keys)
    }


def library_size(lines: list[Line]) -> int | None:
    """The jobs per instance, if the file is as long as one of OR-Library's."""
    count = sum(line.width for line in lines)
    return next((jobs for jobs in _LIBRARY_SIZES if count == 375 * jobs and lines[0].width > 6), None)


def weighted_tardiness_members(lines: list[Line], jobs: int | None, is_guess: bool) -> list[Member]:
    """Per instance: all durations, all weights, all due dates. Nothing in the file says how many jobs there are."""
    if is_guess and len(lines) != 3 and {line.width for line in lines[1:]} == {3}:
        raise lines[0].error("this has a line per job, so its columns need a header line, such as: duration weight due")
    if (jobs := jobs or library_size(lines)) is None:
        raise InputError("a weighted tardiness file does not say how many jobs an instance has; pass --jobs")
    if is_guess and not library_size(lines):
        note("it was read as all durations, then all weights, then all due dates; if it is not, use a table")
    limits.at_most(sum(line.width for line in lines), 4 * limits.OPERATIONS, "numbers")
    places = [(line, position) for line in lines for position in range(len(line.words))]
    if len(places) % (3 * jobs):
        raise lines[-1].error(f"the file has {len(places)} numbers, but each instance of {jobs} jobs takes {3 * jobs}")
    return [
        Member("", functools.partial(_read, places[first : first + 3 * jobs]))
        for first in range(0, len(places), 3 * jobs)
    ]


def _read(places: list[tuple[Line, int]]) -> dict[str, Any]:
    jobs = len(places) // 3
    data = {}
    for part, key in enumerate(("duration", "late_weight", "due")):
        data[key] = [
            line.quantity(position, key.replace("_", " ")) for line, position in places[part * jobs : (part + 1) * jobs]
        ]
    return {"problem": "twet", **data}
