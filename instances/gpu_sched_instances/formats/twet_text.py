"""The published text formats of single-machine problems: SiPS's, and OR-Library's weighted tardiness files."""

import functools
from typing import Any

from .. import limits
from ..errors import InputError
from .lines import Line
from .members import Member

_LIBRARY_SIZES = (40, 50, 100)  # OR-Library's files hold 125 instances each


def is_sips(lines: list[Line]) -> bool:
    return len(lines) > 1 and lines[0].is_numeric and len(lines[0].words) == 1 and len(lines[1].words) == 4


def read_sips(lines: list[Line]) -> dict[str, Any]:
    """The number of jobs, and then a line "duration due early_weight late_weight" per job."""
    header, body = lines[0], lines[1:]
    header.expect(1, "number, that of the jobs,")
    jobs = header.whole(0, "number of jobs", limits.JOBS)
    header.expect_lines(body, jobs, f"{jobs} jobs")
    for line in body:
        line.expect(4, "numbers (duration, due date, early weight, late weight)")
    keys = ("duration", "due", "early_weight", "late_weight")
    return {"problem": "twet"} | {
        key: [line.quantity(i, key.replace("_", " ")) for line in body] for i, key in enumerate(keys)
    }


def library_size(lines: list[Line]) -> int | None:
    """The jobs per instance, if the file is as long as one of OR-Library's."""
    count = sum(len(line.words) for line in lines)
    return next((jobs for jobs in _LIBRARY_SIZES if count == 375 * jobs and len(lines[0].words) > 6), None)


def weighted_tardiness_members(lines: list[Line], jobs: int | None) -> list[Member]:
    """Per instance: all durations, all weights, all due dates. Nothing in the file says how many jobs there are."""
    if (jobs := jobs or library_size(lines)) is None:
        raise InputError("a weighted tardiness file does not say how many jobs an instance has; pass --jobs")
    places = [(line, position) for line in lines for position in range(len(line.words))]
    if len(places) % (3 * jobs):
        raise lines[-1].error(f"the file has {len(places)} numbers, but each instance of {jobs} jobs takes {3 * jobs}")
    return [
        Member("", functools.partial(_read, places[first : first + 3 * jobs]))
        for first in range(0, len(places), 3 * jobs)
    ]


def _read(places: list[tuple[Line, int]]) -> dict[str, Any]:
    jobs, data = len(places) // 3, {}
    for part, key in enumerate(("duration", "late_weight", "due")):
        data[key] = [
            line.quantity(position, key.replace("_", " ")) for line, position in places[part * jobs : (part + 1) * jobs]
        ]
    return {"problem": "twet", **data}
