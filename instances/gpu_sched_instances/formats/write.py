"""Writes an instance in any format that can hold it."""

import json
from collections.abc import Callable, Iterable
from typing import Any

from ..errors import InputError, unknown
from ..types.instance import Instance
from ..types.shop import RoutedShop


class CannotHold(InputError):
    """The format has no way to express this instance."""


def written(instance: Instance, format: str) -> bytes:
    if format not in WRITERS:
        raise unknown("format", format, WRITERS)
    return WRITERS[format](instance)


def _json(instance: Instance) -> bytes:
    entries = []
    for key, value in instance.to_dict().items():
        is_table = isinstance(value, list) and isinstance(value[0], list)
        text = "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]" if is_table else json.dumps(value)
        entries.append(f'  "{key}": {text}')
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def _routes(instance: Instance, format: str, rectangular: bool) -> list[list[list[Any]]]:
    if not isinstance(instance, RoutedShop):
        raise CannotHold(f"the {format} format holds only jobshop and nowait instances")
    jobs: list[list[list[Any]]] = instance.to_dict()["jobs"]
    if rectangular and any(len(job) != instance.machine_count for job in jobs):
        raise CannotHold(f"in the {format} format, every job has as many operations as there are machines")
    return jobs


def _standard(instance: Instance) -> bytes:
    jobs, machines = _routes(instance, "standard", rectangular=False), instance.machine_count
    end = [-1, -1] if any(len(job) != machines for job in jobs) else []
    return _lines([[len(jobs), machines], *([number for pair in job for number in pair] + end for job in jobs)])


def _taillard(instance: Instance) -> bytes:
    jobs = _routes(instance, "taillard", rectangular=True)
    times, routes = [[time for _, time in job] for job in jobs], [[machine + 1 for machine, _ in job] for job in jobs]
    header: list[list[Any]] = [["Nb of jobs, Nb of Machines"], [len(jobs), instance.machine_count]]
    return _lines([*header, ["Times"], *times, ["Machines"], *routes])


def _flow_shop(instance: Instance) -> bytes:
    jobs = _routes(instance, "flowshop", rectangular=True)
    if any(machine != step for job in jobs for step, (machine, _) in enumerate(job)):
        raise CannotHold("in the flowshop format, every job visits the machines in the order of their numbers")
    header: list[list[Any]] = [
        ["number of jobs, number of machines :"],
        [len(jobs), instance.machine_count],
        ["processing times :"],
    ]
    return _lines([*header, *([job[machine][1] for job in jobs] for machine in range(instance.machine_count))])


WRITERS: dict[str, Callable[[Instance], bytes]] = {
    "json": _json,
    "standard": _standard,
    "taillard": _taillard,
    "flowshop": _flow_shop,
}
