"""The problems, by name."""

from typing import Any

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.types.instance import Instance

from ._core.problem import Problem
from ._jobshop.problem import JobShopProblem
from ._multimachine.problem import MultiMachineProblem
from ._nowait.problem import NoWaitProblem

PROBLEMS: dict[str, type[Problem[Any]]] = {
    "jobshop": JobShopProblem,
    "nowait": NoWaitProblem,
    "multimachine": MultiMachineProblem,
}


def problem_of(instance: Instance) -> Problem[Any]:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, as from gpu_sched.load, not {shown(instance)}")
    return PROBLEMS[instance.problem](instance)
