"""What the instances of all problems share."""

import functools
import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from .. import limits
from ..dating import Dating
from ..errors import InputError, located, shown
from ..quantities import Quantity, plain_lists, quantity, signed_quantity


class Instance(ABC):
    """The data of one scheduling problem. It does not change once made."""

    problem: ClassVar[str]
    most_jobs: ClassVar[int] = limits.JOBS
    job_count: int
    machine_count: int
    time_scale: int  # ticks per unit of the user's time
    counted_from: Mapping[str, int] = MappingProxyType({})  # a table that counts from 1 is answered in its own numbers
    dating: Dating | None = None  # if its times stand for dates
    suggested_start: Any = None  # a row and its machines, from which `solve` starts unless it is given another
    load_notes: Sequence[str] = ()  # what its reader guessed or left out
    roles: Mapping[str, str] = MappingProxyType({})  # what its reader took each column and sheet for

    def _set_names(self, name: str, job_names: Sequence[str] | None, machine_names: Sequence[str] | None) -> None:
        with located("name"):
            self.name = _name(name)
        self.job_names = checked_names(job_names, "job_names", self.job_count)
        if machine_names is not None:  # there may be names for machines that no job uses
            self.machine_count = max(self.machine_count, len(listed(machine_names, "machine_names", limits.MACHINES)))
        self.machine_names = checked_names(machine_names, "machine_names", self.machine_count)

    @classmethod
    def arguments_like(cls, shop: Any) -> dict[str, Any] | None:
        """The constructor's arguments that take the place of a job shop's `jobs`, if such a shop can be read so."""
        return None

    @abstractmethod
    def _data(self) -> dict[str, Any]:
        """The constructor's numeric arguments, in the user's units."""

    @abstractmethod
    def table_rows(self) -> list[dict[str, Any]]:
        """A row per operation, activity or job, with jobs and machines as numbers."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: `problem`, and the constructor's arguments but for `name`."""
        return {"problem": self.problem, **self._data(), **self.labels()}

    def settings(self) -> dict[str, Any]:
        """The data that `load` can override, which a result must therefore record."""
        return {}

    def labels(self) -> dict[str, Any]:
        names = {"job_names": self.job_names, "machine_names": self.machine_names}
        return {key: list(value) for key, value in names.items() if value}

    def _digested(self) -> bytes:
        return json.dumps({"problem": self.problem, **self._data()}, sort_keys=True, separators=(",", ":")).encode()

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of the problem and its numbers. Names do not enter it."""
        return hashlib.sha256(self._digested()).hexdigest()[:16]

    @property
    def size(self) -> str:
        return f"{self.job_count}×{self.machine_count}"

    def job_label(self, job: int) -> str:
        return self.job_names[job] if self.job_names else str(job + self.counted_from.get("job", 0))

    def machine_label(self, machine: int) -> str:
        return self.machine_names[machine] if self.machine_names else str(machine + self.counted_from.get("machine", 0))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}, {self.size}>"


def listed(value: Any, what: str, limit: int) -> Sequence[Any]:
    """`value` as a list that is neither empty nor too long."""
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    if not isinstance(value, list | tuple | range) and not (isinstance(value, np.ndarray) and value.ndim):
        raise InputError(f"expected a list of {what}, not {shown(value)}")
    if not len(value):
        raise InputError(f"there are no {what}")
    limits.at_most(len(value), limit, what)
    return plain_lists(value) if isinstance(value, np.ndarray) else value


def per_job_dates(values: Any, what: str, count: int) -> list[Quantity | None]:
    """A date may be negative, for a job that is overdue, or None."""
    return per_job_values(
        values, what, count, lambda value, what: None if value is None else signed_quantity(value, what)
    )


def per_job_values(values: Any, what: str, count: int, check: Callable[[Any, str], Any] = quantity) -> list[Any]:
    plural = "families" if what == "family" else f"{what}s"
    if len(values := listed(values, plural, limits.JOBS)) != count:
        raise InputError(f"there are {len(values)} {plural} for {count} jobs")
    checked = []
    for job, value in enumerate(values):
        with located(f"job {job}"):
            checked.append(check(value, what))
    return checked


def fields(value: Any, *names: str) -> Any:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != len(names):
        raise InputError(f"expected [{', '.join(names)}], not {shown(value)}")
    return value


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"a name must be text, not {shown(value)}")
    limits.at_most(len(value), limits.NAME_LENGTH, "characters in a name")
    return value.encode(errors="replace").decode()  # lone surrogates could not be written to any file


def checked_names(values: Sequence[str] | None, what: str, count: int) -> tuple[str, ...] | None:
    if values is None:
        return None
    with located(what):
        names = tuple(_name(value) for value in listed(values, "names", limits.JOB_SHOP_JOBS))
        if len(names) != count:
            raise InputError(f"there are {len(names)} names for {count}")
        if len(set(names)) < count:
            raise InputError("two names are the same")
    return names
