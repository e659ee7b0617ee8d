"""Writes an instance in any format that can hold it."""

import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..errors import InputError, unknown
from ..types.flowshop import FlowShop
from ..types.instance import Instance
from ..types.shop import RoutedShop
from .write_table import csv_table, tsv_table, xlsx_table


def written(instance: Instance, format: str) -> bytes:
    """Raises InputError if the format cannot hold the instance. The published formats leave out names."""
    if format not in WRITERS:
        raise unknown("format", format, WRITERS)
    return WRITERS[format].write(instance)


def _json(instance: Instance) -> bytes:
    entries = []
    for key, value in instance.to_dict().items():
        is_table = isinstance(value, list) and isinstance(value[0], list)
        text = "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]" if is_table else json.dumps(value)
        entries.append(f'  "{key}": {text}')
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def _lines(instance: Instance, rows: Iterable[Iterable[Any]]) -> bytes:
    rows = [[f"# problem: {instance.problem}"], *rows] if instance.problem in ("nowait", "flowshop") else rows
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def _routes(instance: Instance, format: str, rectangular: bool) -> list[list[list[Any]]]:
    if isinstance(instance, FlowShop) and not instance.adds_up and format in ("standard", "flowshop"):
        return [list(map(list, enumerate(times))) for times in instance.to_dict()["duration"]]
    if not isinstance(instance, RoutedShop):
        raise InputError(f"the {format} format cannot hold this {instance.problem} instance")
    jobs: list[list[list[Any]]] = instance.to_dict()["jobs"]
    if rectangular and any(len(job) != instance.machine_count for job in jobs):
        raise InputError(f"in the {format} format, every job has as many operations as there are machines")
    return jobs


def _standard(instance: Instance) -> bytes:
    jobs = _routes(instance, "standard", rectangular=False)
    machines = instance.machine_count
    end = [-1, -1] if any(len(job) != machines for job in jobs) else []
    return _lines(
        instance, [[len(jobs), machines], *([number for pair in job for number in pair] + end for job in jobs)]
    )


def _taillard(instance: Instance) -> bytes:
    jobs = _routes(instance, "taillard", rectangular=True)
    times = [[time for _, time in job] for job in jobs]
    routes = [[machine + 1 for machine, _ in job] for job in jobs]
    header: list[list[Any]] = [["Nb of jobs, Nb of Machines"], [len(jobs), instance.machine_count]]
    return _lines(instance, [*header, ["Times"], *times, ["Machines"], *routes])


def _flow_shop(instance: Instance) -> bytes:
    jobs = _routes(instance, "flowshop", rectangular=True)
    if any(machine != step for job in jobs for step, (machine, _) in enumerate(job)):
        raise InputError("in the flowshop format, every job visits the machines in the order of their numbers")
    header: list[list[Any]] = [
        ["number of jobs, number of machines :"],
        [len(jobs), instance.machine_count],
        ["processing times :"],
    ]
    return _lines(
        instance, [*header, *([job[machine][1] for job in jobs] for machine in range(instance.machine_count))]
    )


def _jobshoplib(instance: Instance) -> bytes:
    jobs = _routes(instance, "jobshoplib", rectangular=False)
    matrices = {
        key: [[pair[i] for pair in job] for job in jobs] for i, key in enumerate(("machines_matrix", "duration_matrix"))
    }
    return (json.dumps({"name": instance.name, **matrices, "metadata": {"problem": instance.problem}}) + "\n").encode()


def _brandimarte(instance: Instance) -> bytes:
    data = instance.to_dict()
    if instance.problem != "flexible" or data.keys() - {"problem", "jobs", "job_names", "machine_names"}:
        raise InputError(
            "the fjs format holds only flexible instances with no dates, weights or set-ups, for the makespan"
        )
    counts = [len(choices) for job in data["jobs"] for choices in job]
    lines = (
        [
            len(job),
            *(
                number
                for choices in job
                for number in (len(choices), *(part for machine, time in choices for part in (machine + 1, time)))
            ),
        ]
        for job in data["jobs"]
    )
    return _lines(instance, [[instance.job_count, instance.machine_count, round(sum(counts) / len(counts), 2)], *lines])


def _sips(instance: Instance) -> bytes:
    data = instance.to_dict()
    if instance.problem != "twet" or data["earliest"] != data["due"]:
        raise InputError("the sips format holds only twet instances whose windows have no width")
    columns = (data[key] for key in ("duration", "due", "early_weight", "late_weight"))
    return _lines(instance, [[instance.job_count], *zip(*columns, strict=True)])


def _weighted_tardiness(instance: Instance) -> bytes:
    data = instance.to_dict()
    if instance.problem != "twet" or any(data["earliest"]) or any(data["early_weight"]):
        raise InputError("the wt format holds only twet instances with no earliness")
    return _lines(
        instance,
        [["# problem: twet"], ["# jobs:", instance.job_count], data["duration"], data["late_weight"], data["due"]],
    )


class Writer(NamedTuple):
    suffix: str
    write: Callable[[Instance], bytes]


WRITERS = {
    "json": Writer(".json", _json),
    "csv": Writer(".csv", csv_table),
    "tsv": Writer(".tsv", tsv_table),
    "xlsx": Writer(".xlsx", xlsx_table),
    "standard": Writer(".txt", _standard),
    "taillard": Writer(".taillard.txt", _taillard),
    "flowshop": Writer(".fsp", _flow_shop),
    "jobshoplib": Writer(".jobshoplib.json", _jobshoplib),
    "fjs": Writer(".fjs", _brandimarte),
    "sips": Writer(".dat", _sips),
    "wt": Writer(".wt.txt", _weighted_tardiness),
}
