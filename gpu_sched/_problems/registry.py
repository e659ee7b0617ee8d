"""The one list of the problems."""

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.types.instance import Instance

from .._search.algorithm import Solvable
from .flexible.problem import FlexibleProblem
from .flowcost.problem import FlowCostProblem
from .flowshop.problem import FlowShopProblem
from .jobshop.problem import JobShopProblem
from .multimachine.problem import MultiMachineProblem
from .nowait.problem import NoWaitProblem
from .twet.problem import TwetProblem

_DESCRIPTIONS: tuple[type[Solvable], ...] = (
    JobShopProblem,
    NoWaitProblem,
    MultiMachineProblem,
    FlexibleProblem,
    FlowShopProblem,
    TwetProblem,
    FlowCostProblem,
)
PROBLEMS = {description.instance_type.problem: description for description in _DESCRIPTIONS}


def problem_of(instance: Instance) -> Solvable:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, as from gpu_sched.load, not {shown(instance)}")
    return PROBLEMS[instance.problem](instance)
