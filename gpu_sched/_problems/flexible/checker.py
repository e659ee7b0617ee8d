"""Checks a flexible shop's schedule, an operation at a time, in exact numbers."""

import numbers
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from gpu_sched_instances.errors import shown
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.checking import Exact, ScheduleError, exact, part, plain, sized


class _Run(NamedTuple):
    """In ticks. Runs sort into the order in which their machine does them."""

    start: Exact
    end: Exact
    turn: Exact
    family: int
    name: str


def check_flexible(shop: FlexibleJobShop, schedule: object) -> float:
    """The objective."""
    runs: dict[int, list[_Run]] = defaultdict(list)
    keys = ["starts", "machines", *(["turns"] if isinstance(schedule, dict) and "turns" in schedule else [])]
    columns = {key: part(schedule, key, shop.job_count) for key in keys}
    ends = [_check_job(shop, job, {key: columns[key][job] for key in keys}, runs) for job in range(shop.job_count)]
    for machine, on_machine in sorted(runs.items()):
        for one, other in pairwise(sorted(on_machine)):
            setup = 0 if shop.setup is None else int(shop.setup[machine, one.family, other.family])
            if other.start < one.end + setup:
                fault = f"{one.name} runs until {_in_units(shop, one.end)}"
                if other.start >= one.end:
                    fault = f"the set-up after {one.name} lasts until {_in_units(shop, one.end + setup)}"
                raise ScheduleError(
                    f"on machine {machine}, {other.name} starts at {_in_units(shop, other.start)}, while {fault}"
                )
    if shop.objective == "makespan" or shop.due is None:
        return _in_units(shop, max(ends))
    jobs = zip(ends, shop.due.tolist(), shop.weight.tolist(), strict=True)
    return _in_units(shop, sum(weight * max(end - due, 0) for end, due, weight in jobs), shop.weight_scale)


def _check_job(shop: FlexibleJobShop, job: int, given: dict[str, object], runs: dict[int, list[_Run]]) -> Exact:
    """Adds its operations to `runs`, and returns its end."""
    first, stop = shop.first[job : job + 2].tolist()
    values = {key: sized(row, f"the {key} of job {job}", stop - first) for key, row in given.items()}
    ready: Exact = int(shop.release[job])
    for step, (start, machine) in enumerate(zip(values["starts"], values["machines"], strict=True)):
        name = f"job {job}, operation {step}"
        own = slice(*shop.first_choice[first + step : first + step + 2])
        durations = dict(zip(shop.machine[own].tolist(), shop.duration[own].tolist(), strict=True))
        if isinstance(machine, bool) or not isinstance(machine, numbers.Real) or machine not in durations:
            raise ScheduleError(f"{name} is on machine {shown(machine)}, which cannot do it")
        begin = exact(start) * shop.time_scale
        if begin < ready:
            raise ScheduleError(
                f"{name} starts at {start}, before it is {'ready' if step else 'released'} at {_in_units(shop, ready)}"
            )
        ready = begin + durations[machine]
        turn = exact(values["turns"][step]) if "turns" in values else 0
        runs[int(float(machine))].append(_Run(begin, ready, turn, int(shop.family[job]), name))
    return ready


def _in_units(shop: FlexibleJobShop, ticks: Exact, weight_scale: int = 1) -> float:
    value = Fraction(ticks, shop.time_scale * weight_scale)
    return plain(value.numerator if value.denominator == shop.time_scale == weight_scale == 1 else value)
