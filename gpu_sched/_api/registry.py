"""The problems, by name."""

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.types.instance import Instance

from .._problems.flexible.problem import FlexibleProblem
from .._problems.flowcost.problem import FlowCostProblem
from .._problems.jobshop.problem import JobShopProblem
from .._problems.multimachine.problem import MultiMachineProblem
from .._problems.nowait.problem import NoWaitProblem
from .._problems.twet.problem import TwetProblem
from .._search.algorithm import Solvable

PROBLEMS: dict[str, type[Solvable]] = {
    "jobshop": JobShopProblem,
    "nowait": NoWaitProblem,
    "multimachine": MultiMachineProblem,
    "flexible": FlexibleProblem,
    "twet": TwetProblem,
    "flowcost": FlowCostProblem,
}


def problem_of(instance: Instance) -> Solvable:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, as from gpu_sched.load, not {shown(instance)}")
    return PROBLEMS[instance.problem](instance)
