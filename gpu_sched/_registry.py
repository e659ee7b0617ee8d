"""The problems, by name."""

from typing import Any

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.types.instance import Instance

from ._core.problem import Problem
from ._flowcost.problem import FlowCostProblem
from ._jobshop.problem import JobShopProblem
from ._multimachine.problem import MultiMachineProblem
from ._nowait.problem import NoWaitProblem
from ._twet.problem import TwetProblem

PROBLEMS: dict[str, type[Problem[Any]]] = {
    "jobshop": JobShopProblem,
    "nowait": NoWaitProblem,
    "multimachine": MultiMachineProblem,
    "twet": TwetProblem,
    "flowcost": FlowCostProblem,
}


def problem_of(instance: Instance) -> Problem[Any]:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, as from gpu_sched.load, not {shown(instance)}")
    return PROBLEMS[instance.problem](instance)
