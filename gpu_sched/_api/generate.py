"""Generated instances from settings that a user typed."""

import inspect
import typing
from typing import Any

from gpu_sched_instances import limits
from gpu_sched_instances.generators import GENERATORS
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.registry import instance_type

from .._search.parameters import Parameter, checked_parameters


def generator_settings(problem: str) -> list[Parameter]:
    """The generator's keywords as parameters. A `Literal` annotation lists the choices."""
    sizes = {"jobs": limits.JOB_SHOP_JOBS if problem == "jobshop" else limits.JOBS, "machines": limits.MACHINES}
    settings = []
    for name, keyword in inspect.signature(GENERATORS[instance_type(problem).problem]).parameters.items():
        least, most = (1, sizes[name]) if name in sizes else (0, 2**31 - 1)
        choices = typing.get_args(keyword.annotation)
        settings.append(Parameter(name, type(keyword.default), keyword.default, "", least, most, choices))
    return settings


def generate(problem: str, /, **settings: Any) -> Instance:
    """A random instance by the law of the problem's paper. docs/problems.md lists the settings."""
    checked = checked_parameters(generator_settings(problem), settings)
    return GENERATORS[problem](**checked)
