"""Checks a shop schedule against the JSON form of its instance."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ..._search.checking import Exact, ScheduleError, exact, part, plain, sized


def check_shop(jobs: Sequence[Sequence[Any]], schedule: object, may_wait: bool = True) -> float:
    """The makespan. Each operation of `jobs` is a list of (machine, offset, duration) activities."""
    busy: dict[int, list[tuple[Exact, Exact, int, int]]] = defaultdict(list)
    makespan: Exact = 0
    for job, (operations, starts) in enumerate(zip(jobs, part(schedule, "starts", len(jobs)), strict=True)):
        ready: Exact = 0
        for step, given in enumerate(sized(starts, f"the starts of job {job}", len(operations))):
            start = exact(given)
            if start < ready or (start > ready and step and not may_wait):
                fault = "before it is ready" if start < ready else "but may not wait once it is ready"
                raise ScheduleError(f"job {job}, operation {step} starts at {given}, {fault} at {plain(ready)}")
            for machine, offset, duration in operations[step]:
                begin = start + exact(offset)
                end = begin + exact(duration)
                busy[machine].append((begin, end, job, step))
                ready = end if end > ready else ready
        makespan = max(makespan, ready)
    for machine, intervals in busy.items():
        for earlier, later in pairwise(sorted(intervals)):
            if later[0] < earlier[1]:
                raise ScheduleError(
                    f"on machine {machine}, job {later[2]}, operation {later[3]} starts at {plain(later[0])}, "
                    f"while job {earlier[2]}, operation {earlier[3]} runs until {plain(earlier[1])}"
                )
    return plain(makespan)
