"""Shop scheduling with whole populations and neighborhoods evaluated at once, on a GPU or on CPU threads.

The names below, with the members that docs/api.md lists, are the public interface. Everything else is private.
"""

from gpu_sched_cluster.errors import ClusterError
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.load import load
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_instances.types.flowcost import FlowShopCost
from gpu_sched_instances.types.flowshop import FlowShop
from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_instances.types.shop import JobShop, NoWaitJobShop
from gpu_sched_instances.types.twet import EarlinessTardiness
from gpu_sched_kernels.backends.backend import BackendError

from ._api.answers import Population, Schedules
from ._api.curve import CostCurve, cost_curve
from ._api.evaluator import Evaluator
from ._api.front import Front, load_front
from ._api.ga import GA
from ._api.generate import generate
from ._api.job_shops import JobShops
from ._api.pareto import pareto
from ._api.replan import replan
from ._api.result import Result
from ._api.solve import solve
from ._api.verify import load_result, verify
from ._runs.progress import Progress
from ._search.checking import InfeasibleError, ScheduleError
from ._sweep.sweep import SweepResult, sweep
from ._version import __version__

__all__ = [
    "GA",
    "BackendError",
    "ClusterError",
    "CostCurve",
    "EarlinessTardiness",
    "Evaluator",
    "FlexibleJobShop",
    "FlowShop",
    "FlowShopCost",
    "Front",
    "InfeasibleError",
    "InputError",
    "JobShop",
    "JobShops",
    "MultiMachineShop",
    "NoWaitJobShop",
    "Population",
    "Progress",
    "Result",
    "ScheduleError",
    "Schedules",
    "SweepResult",
    "__version__",
    "cost_curve",
    "generate",
    "load",
    "load_front",
    "load_result",
    "pareto",
    "replan",
    "solve",
    "sweep",
    "verify",
]

for _public in map(globals().get, __all__):
    if callable(_public):
        _public.__module__ = __name__  # reprs and pickles then do not depend on where it is defined
