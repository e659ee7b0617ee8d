"""Checks a flow-shop schedule against the JSON form of its instance."""

import math

from ..._output.text import Json
from ..._search.checking import ScheduleError, exact, part, permutation, sized


def check_plan(data: Json, schedule: object) -> float:
    """The cost. Cuts are real numbers, so limits hold to within a little.

    That is 1e-9, or as much of the longest duration if that is below 1. The deadline also gets 1e-12 of all durations.
    """
    duration = data["duration"]
    machines = len(data["duration"][0])
    little = 1e-9 * min(1, max(map(max, duration)))
    tolerance = little + 1e-12 * math.fsum(map(math.fsum, duration))
    compression = part(schedule, "compression", len(duration))
    ends = [0.0] * machines
    costs = []
    for job in permutation(schedule, len(duration)):
        time = 0.0
        for machine, given in enumerate(sized(compression[job], f"the compression of job {job}", machines)):
            cut = float(exact(given))
            most = data["max_compression"][job][machine]
            if not -little <= cut <= most + max(little, 1e-9 * most):
                raise ScheduleError(f"job {job} is cut by {cut:g} on machine {machine}, outside 0..{most:g}")
            time = ends[machine] = max(time, ends[machine]) + duration[job][machine] - cut
            costs.append(min(max(cut, 0), most) * data["unit_cost"][job][machine])
    if ends[-1] > data["deadline"] + tolerance:
        raise ScheduleError(f"it ends at {ends[-1]:.13g}, after the deadline {data['deadline']}")
    return float(f"{math.fsum(costs):.13g}")
