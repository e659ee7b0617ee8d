"""Shop scheduling with whole populations and neighborhoods evaluated at once, on a GPU or on CPU threads.

The names below, with the members that docs/api.md lists, are the public interface. Everything else is private.
"""

from gpu_sched_cluster.errors import ClusterError
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.load import load
from gpu_sched_instances.types.flowcost import FlowShopCost
from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_instances.types.shop import JobShop, NoWaitJobShop
from gpu_sched_instances.types.twet import EarlinessTardiness
from gpu_sched_kernels.backend import BackendError

from ._core.budget import Progress
from ._core.checking import InfeasibleError, ScheduleError
from ._core.evaluator import Evaluator
from ._core.generate import generate
from ._core.result import Result
from ._core.solve import solve
from ._core.verify import verify
from ._flowcost.curve import CostCurve, cost_curve
from ._sweep.sweep import SweepResult, sweep
from ._version import __version__

__all__ = [
    "BackendError",
    "ClusterError",
    "CostCurve",
    "EarlinessTardiness",
    "Evaluator",
    "FlowShopCost",
    "InfeasibleError",
    "InputError",
    "JobShop",
    "MultiMachineShop",
    "NoWaitJobShop",
    "Progress",
    "Result",
    "ScheduleError",
    "SweepResult",
    "__version__",
    "cost_curve",
    "generate",
    "load",
    "solve",
    "sweep",
    "verify",
]
