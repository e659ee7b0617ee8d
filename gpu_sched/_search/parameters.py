"""An algorithm's parameters: their defaults, and the checking of values that users give."""

import contextlib
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from gpu_sched_instances.errors import InputError, shown, unknown

Settings: TypeAlias = dict[str, Any]  # the values of parameters, by name


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: type  # int, float, bool or str
    default: Any  # a value, or a function of the `Search` that `help` describes
    help: str
    least: float = 0
    most: float = 2**31 - 1
    choices: tuple[str, ...] = ()

    def checked(self, value: object) -> float | str:
        """The value as this parameter's type. Text, as from the command line, is parsed."""
        if self.kind is str:
            if not isinstance(value, str) or value not in self.choices:
                raise unknown(self.name, value, self.choices)
            return value
        if self.kind is bool:
            if str(value).lower() not in ("true", "false"):
                raise InputError(f"{self.name} must be true or false, not {shown(value)}")
            return str(value).lower() == "true"
        return checked_number(self.name, _parsed(value), self.kind, self.least, self.most)


def checked_number(name: str, value: Any, kind: type, least: float = 0, most: float = math.inf) -> Any:
    wanted = "a whole number" if kind is int else "a number"
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and -1e300 < value < 1e300  # type: ignore[operator]
    if not is_number or (kind is int and value != int(value)):
        raise InputError(f"{name} must be {wanted}, not {shown(value)}")
    if value < least:
        raise InputError(f"{name} must be at least {least}, not {shown(value)}")
    if value > most:
        raise InputError(f"{name} must be at most {most}, not {shown(value)}")
    return kind(value)


def checked_seed(seed: object) -> int:
    return int(checked_number("the seed", seed, int, 0, 2**63 - 2))


def checked_parameters(known: Sequence[Parameter], given: Mapping[str, object]) -> Settings:
    by_name = {parameter.name: parameter for parameter in known}
    for name in given:
        if name not in by_name:
            raise unknown("parameter", name, by_name)
    return {name: by_name[name].checked(value) for name, value in given.items()}


def _parsed(value: object) -> object:
    if isinstance(value, str):
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(value)
    return value
