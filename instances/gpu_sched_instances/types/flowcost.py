"""The flow shop whose operations can be shortened at a cost."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .. import limits
from ..errors import InputError, located
from ..quantities import real
from .instance import Instance, listed


class FlowShopCost(Instance):
    """All machines take the jobs in one order. The tables are floats, a row per job and a column per machine.

    >>> shop = gs.FlowShopCost(7, duration=[[5, 3]], max_compression=[[3, 0]], unit_cost=[[2, 0]])
    >>> gs.verify(shop, {"order": [0], "compression": [[1, 0]]}) == 2
    True
    """

    problem = "flowcost"
    time_scale = 1

    def __init__(
        self,
        deadline: float | None = None,
        duration: Sequence[Sequence[float]] | None = None,
        max_compression: Sequence[Sequence[float]] | None = None,
        unit_cost: Sequence[Sequence[float]] | None = None,
        *,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
    ) -> None:
        """Only a cost curve can do without a `deadline`."""
        self.deadline = None if deadline is None else real(deadline, "deadline")
        self.duration = _table(duration, "duration", None)
        self.job_count, self.machine_count = self.duration.shape
        self.max_compression = _table(max_compression, "max_compression", self.duration.shape)
        self.unit_cost = _table(unit_cost, "unit_cost", self.duration.shape)
        for job, machine in np.argwhere(self.max_compression > self.duration):
            with located(f"job {job}, machine {machine}"):
                check_compression(self.duration[job, machine], self.max_compression[job, machine])
        if (
            machine_names is not None
            and len(listed(machine_names, "machine_names", limits.MACHINES)) != self.machine_count
        ):
            raise InputError(f"there are {len(machine_names)} names for {self.machine_count} machines", "machine_names")
        self._set_names(name, job_names, machine_names)

    def with_deadline(self, deadline: float) -> Self:
        """The same shop with another deadline."""
        other = copy.copy(self)
        vars(other).pop("fingerprint", None)
        other.deadline = real(deadline, "deadline")
        return other

    def settings(self) -> dict[str, Any]:
        return {} if self.deadline is None else {"deadline": _tidy(self.deadline)}

    def table_rows(self) -> list[dict[str, Any]]:
        tables = {key: table for key, table in self._data().items() if key != "deadline"}
        return [
            {"job": job, "machine": machine}
            | {key: table[job][machine] for key, table in tables.items()}
            | self.settings()
            for job, machine in np.ndindex(self.duration.shape)
        ]

    def _data(self) -> dict[str, Any]:
        tables = {key: getattr(self, key).tolist() for key in ("duration", "max_compression", "unit_cost")}
        return self.settings() | {
            key: [[_tidy(value) for value in row] for row in table] for key, table in tables.items()
        }


def check_compression(duration: Any, most: Any) -> None:
    if most > duration:
        raise InputError(f"max_compression {most:g} is more than the duration {duration:g}")


def _tidy(value: float) -> float:
    return int(value) if value.is_integer() else value


def _table(rows: Any, what: str, shape: tuple[int, ...] | None) -> np.ndarray:
    if rows is None:
        raise InputError(f"{what!r} is missing")
    table: list[list[float]] = []
    for job, row in enumerate(listed(rows, f"rows of {what}", limits.JOBS)):
        with located(f"job {job}"):
            row = listed(row, f"{what} values", limits.MACHINES)
            shape = shape or (len(rows), len(row))
            limits.at_most(shape[0] * shape[1], limits.OPERATIONS, "operations")
            if len(row) != shape[1]:
                raise InputError(f"{what} has {len(row)} values for {shape[1]} machines")
            table.append([real(value, what) for value in row])
    if shape and len(table) != shape[0]:
        raise InputError(f"{what} has {len(table)} rows for {shape[0]} jobs")
    return np.array(table, np.float64)
