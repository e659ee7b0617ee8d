"""Generated instances from settings that a user typed."""

import inspect
import typing
from typing import Any

from gpu_sched_instances import limits
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.registry import instance_type

from .._problems.registry import PROBLEMS
from .._search.parameters import Parameter, checked_parameters


def generator_settings(problem: str) -> list[Parameter]:
    """The generator's keywords as parameters. A `Literal` annotation lists the choices."""
    kind = instance_type(problem)
    sizes = {"jobs": kind.most_jobs, "machines": limits.MACHINES}
    settings = []
    for name, keyword in inspect.signature(PROBLEMS[kind.problem].generator).parameters.items():
        least = 1 if name in sizes else 0
        most = sizes.get(name, 2**31 - 1)
        choices = typing.get_args(keyword.annotation)
        settings.append(Parameter(name, type(keyword.default), keyword.default, "", least, most, choices))
    return settings


def generate(problem: str, /, **settings: Any) -> Instance:
    """A random instance by the law of the problem's paper. docs/problems.md lists the settings.

    >>> gs.generate("jobshop", jobs=20, machines=5, seed=7).size
    '20×5'
    """
    checked = checked_parameters(generator_settings(problem), settings)
    return PROBLEMS[problem].generator(**checked)
