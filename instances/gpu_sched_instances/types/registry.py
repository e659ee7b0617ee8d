"""The instance type of each problem, and instances from their JSON form."""

import importlib
import inspect
import pkgutil
from pathlib import Path
from typing import Any

from ..errors import InputError, shown, unknown
from ..notes import note
from .flexible import FlexibleJobShop
from .flowshop import FlowShop
from .instance import Instance
from .shop import JobShop, JobsOfOperations, RoutedShop


def _found_types() -> dict[str, type[Instance]]:
    """Every class in this folder that names its `problem`."""
    found = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        for value in list(vars(importlib.import_module(f"{__package__}.{module.name}")).values()):
            if isinstance(value, type) and issubclass(value, Instance) and "problem" in vars(value):
                found[value.problem] = value
    return dict(sorted(found.items()))


TYPES = _found_types()


def instance_type(problem: Any) -> type[Instance]:
    if not isinstance(problem, str) or problem not in TYPES:
        raise unknown("problem", problem, TYPES)
    return TYPES[problem]


def from_dict(data: Any, name: str, problem: str | None = None, settings: dict[str, Any] | None = None) -> Instance:
    """`problem` stands in for a missing key, or reads one routed shop as the other. `settings` override keys."""
    if not isinstance(data, dict):
        raise InputError(f"expected an object with the key 'problem', as in docs/formats.md, not {shown(data)}")
    if "problem" not in data and problem is None:
        raise InputError(
            "the key 'problem' is missing, so this is not the JSON of docs/formats.md; add it, or pass --problem"
        )
    stated = instance_type(data.get("problem", problem))
    kind = instance_type(problem) if problem else stated
    if kind is JobShop and problem is None and (settings or {}).keys() & {"now", "pause"}:
        kind = FlexibleJobShop
    if stated is FlowShop and "jobs" in data:  # a table or a text file has the routes, whatever problem it names
        stated = JobShop
        data = data | {"problem": stated.problem}
    if kind is not stated and not (issubclass(kind, RoutedShop) and issubclass(stated, RoutedShop)):
        data = _converted(data, name, stated, kind)
    arguments = {"name": name} | {key: value for key, value in data.items() if key != "problem"}
    counted_from, steps, usual, notes = (
        arguments.pop(key, None) for key in ("counted_from", "step_labels", "usual_objective", "load_notes")
    )
    _apply_settings(kind, arguments, dict(settings or {}), usual or "makespan")
    parameters = inspect.signature(kind).parameters
    for key in arguments.keys() - parameters.keys():
        raise unknown("key", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise InputError(f"the key {key!r} is missing")
    instance = _made(kind, arguments, steps)
    if isinstance(counted_from, dict):
        instance.counted_from = {what: base for what, base in counted_from.items() if base == 1}
    if isinstance(instance, JobsOfOperations) and isinstance(steps, list) and len(steps) == instance.first[-1]:
        instance.step_labels = tuple(map(str, steps))
    if isinstance(notes, list):
        instance.load_notes = tuple(map(str, notes))
    return instance


def _made(kind: type[Instance], arguments: dict[str, Any], steps: Any) -> Instance:
    """The steps' labels are set first, so that a refusal by the constructor names them."""
    instance = kind.__new__(kind)
    if isinstance(instance, FlexibleJobShop) and isinstance(steps, list) and isinstance(arguments["jobs"], list):
        is_whole = len(steps) == sum(len(job) for job in arguments["jobs"] if isinstance(job, list))
        instance.step_labels = tuple(map(str, steps)) if is_whole else ()
    kind.__init__(instance, **arguments)
    return instance


def _converted(data: dict[str, Any], name: str, stated: type[Instance], kind: type[Instance]) -> dict[str, Any]:
    routes_alone = {key: value for key, value in data.items() if key != "objective"}
    like = kind.arguments_like(from_dict(routes_alone, name)) if stated is JobShop else None
    if like is None:
        raise InputError(f"this is a {stated.problem} instance, and cannot be read as {kind.problem}")
    return {key: value for key, value in data.items() if key != "jobs"} | like


def _apply_settings(
    kind: type[Instance], arguments: dict[str, Any], settings: dict[str, Any], usual_objective: str
) -> None:
    has_a_choice = "objective" in inspect.signature(kind).parameters
    if issubclass(kind, JobsOfOperations) and not has_a_choice and settings.get("objective") == "makespan":
        del settings["objective"]
    for key, value in settings.items():
        if key not in inspect.signature(kind).parameters:
            lacks = (
                "due dates"
                if value == "tardiness" and issubclass(kind, JobsOfOperations)
                else f"choice of {key}"
                if key == "objective"
                else key
            )
            raise InputError(f"a {kind.problem} instance has no {lacks}")
        arguments[key] = value
    if kind is FlexibleJobShop and arguments.get("due") is not None and "objective" not in arguments:
        other = "makespan" if usual_objective == "tardiness" else "tardiness"
        note(f"it has due dates, and the objective is {usual_objective}; for the other, pass --objective {other}")
        arguments["objective"] = usual_objective
