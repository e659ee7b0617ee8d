"""Your own optimizer on gpu-sched's Evaluator: pymoo's GA on a no-wait job shop. It needs `pip install pymoo`."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

import gpu_sched as gs

instance = gs.load("la01", problem="nowait")
evaluator = gs.Evaluator(instance)


class LoadingOrders(Problem):
    def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = evaluator.population(rows)  # the whole generation in one call


ga = GA(pop_size=100, sampling=PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation())
best = minimize(LoadingOrders(n_var=len(evaluator.genes), vtype=int), ga, ("n_gen", 30), seed=1).X
print("makespan", gs.verify(instance, evaluator.schedule(best)))
