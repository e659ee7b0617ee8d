"""The instance type of each problem, and instances from their JSON form."""

import inspect
from typing import Any

from ..errors import InputError, shown, unknown
from .flexible import FlexibleJobShop
from .flowcost import FlowShopCost
from .instance import Instance
from .multimachine import MultiMachineShop
from .shop import JobShop, NoWaitJobShop, RoutedShop
from .twet import EarlinessTardiness

TYPES: dict[str, type[Instance]] = {
    kind.problem: kind
    for kind in (JobShop, NoWaitJobShop, MultiMachineShop, FlexibleJobShop, EarlinessTardiness, FlowShopCost)
}


def instance_type(problem: Any) -> type[Instance]:
    if not isinstance(problem, str) or problem not in TYPES:
        raise unknown("problem", problem, TYPES)
    return TYPES[problem]


def from_dict(data: Any, name: str, problem: str | None = None, settings: dict[str, Any] | None = None) -> Instance:
    """`problem` stands in for a missing key, or reads one routed shop as the other. `settings` override keys."""
    if not isinstance(data, dict):
        raise InputError(f"expected an object with the key 'problem', not {shown(data)}")
    if "problem" not in data and problem is None:
        raise InputError("the key 'problem' is missing; add it, or pass --problem")
    stated = instance_type(data.get("problem", problem))
    kind = instance_type(problem) if problem else stated
    if kind is not stated and not (issubclass(kind, RoutedShop) and issubclass(stated, RoutedShop)):
        raise InputError(f"this is a {stated.problem} instance, and cannot be read as {kind.problem}")
    arguments = {"name": name} | {key: value for key, value in data.items() if key != "problem"}
    counted_from = arguments.pop("counted_from", {})
    parameters = inspect.signature(kind).parameters
    for key, value in (settings or {}).items():
        if key not in parameters:
            raise InputError(f"a {kind.problem} instance has no {key}")
        arguments[key] = value
    for key in arguments.keys() - parameters.keys():
        raise unknown("key", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise InputError(f"the key {key!r} is missing")
    instance = kind(**arguments)
    if isinstance(counted_from, dict):
        instance.counted_from = {what: base for what, base in counted_from.items() if base == 1}
    return instance
