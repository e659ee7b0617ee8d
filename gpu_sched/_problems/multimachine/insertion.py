"""`in`: insert the operations, longest first, each at its best base position set."""

import numpy as np

from gpu_sched_kernels.problems.multimachine.base_positions import workspace_scratch
from gpu_sched_kernels.problems.multimachine.graph import remove_operations
from gpu_sched_kernels.problems.multimachine.representatives import MAKESPAN, MOVE_HEADER, insert_operation

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.steps import Step, Steps
from .orders import MachineOrders


def insert_all(orders: MachineOrders) -> Steps:
    backend = orders.backend
    shop = orders.shop
    instance = orders.instance
    move = backend.zeros(MOVE_HEADER + orders.largest_operation, np.int64)
    job = instance.job_of_operation
    pending = np.argsort(-orders.length, kind="stable").tolist()[::-1]
    while pending:
        operation = pending.pop()
        backend.each(insert_operation, 1, shop, orders.state, operation, move, state=workspace_scratch(shop))
        if backend.item(move, MAKESPAN) == shop.never:
            # Rigid operations have boxed it in. With the rest of its job taken off, it fits at least at the very end.
            rest = range(operation, int(instance.first[job[operation] + 1]))
            backend.each(remove_operations, 1, shop, orders.state, rest.start, rest.stop)
            pending = [other for other in pending if other not in rest] + list(reversed(rest))
        orders.settle()
        yield Step(evaluations=1) if pending else orders.step()


def _run(search: Search) -> Steps:
    yield from insert_all(MachineOrders(search.instance, search.backend))


IN = Algorithm("in", "the paper's insertion heuristic, a construction", _run, ends_itself=True)
