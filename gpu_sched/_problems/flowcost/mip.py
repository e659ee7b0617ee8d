"""The positional mixed-integer model. Run as a module, this is the helper process that `proof` consults."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_sched_instances.flow_orders import completions

from ..._search.helper import News, serve
from .linear import add_rows, new_highs
from .proof import Request


def solve(request: Request, tell: Callable[[News], None]) -> None:
    jobs = len(request.duration)
    highs = new_highs(mip_rel_gap=0.0, mip_abs_gap=1e-7, threads=1)
    _build(highs, request)

    def on_solution(event: Any) -> None:
        placed = np.array(event.data_out.mip_solution[: jobs * jobs]).reshape(jobs, jobs)
        tell(News(placed.argmax(axis=1)))

    bound = 0.0

    def on_pause(event: Any) -> None:
        nonlocal bound
        if bound < event.data_out.mip_dual_bound < np.inf:
            bound = event.data_out.mip_dual_bound
            tell(News(bound=bound))

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_pause
    highs.run()
    if highs.getModelStatus().name != "kOptimal":
        tell(News(is_last=True))
        return
    placed = np.array(highs.getSolution().col_value[: jobs * jobs]).reshape(jobs, jobs)
    tell(News(placed.argmax(axis=1), highs.getInfo().mip_dual_bound, is_last=True))


def _build(highs: Any, request: Request) -> None:
    """Columns: whether position k holds job j; each end; each actual time; per machine, the cut of job j at position k.

    With no deadline it minimizes the makespan.
    """
    duration = request.duration
    most = request.max_compression
    (jobs, machines) = duration.shape
    start = request.start
    cut_machines = np.flatnonzero(most.any(axis=0)).tolist()
    placed = np.arange(jobs * jobs).reshape(jobs, jobs)
    end = placed.size + np.arange(duration.size).reshape(duration.shape)
    time = end + duration.size
    cuts = {machine: placed + time.max() + 1 + i * placed.size for i, machine in enumerate(cut_machines)}
    count = int(time.max()) + 1 + len(cuts) * placed.size

    upper = np.full(count, np.inf)
    costs = np.zeros(count)
    guess = np.zeros(count)
    upper[placed] = 1
    guess[placed[np.arange(jobs), start.order]] = 1
    guess[time] = (duration - start.compression)[start.order]
    guess[end] = completions(guess[time])
    for machine, columns in cuts.items():
        costs[columns] = request.unit_cost[:, machine]
        guess[columns[np.arange(jobs), start.order]] = start.compression[start.order, machine]
    if request.deadline is None:
        costs[end[-1, -1]] = 1
    else:
        upper[end[-1, -1]] = request.deadline
    highs.addVars(count, np.zeros(count), upper)
    highs.changeColsCost(count, np.arange(count), costs)
    highs.changeColsIntegrality(placed.size, placed.ravel(), np.ones(placed.size, np.uint8))

    add_rows(highs, 1, 1, np.concatenate([placed, placed.T]), 1)
    for machine in range(machines):
        columns = [time[:, [machine]], placed]
        values = [np.ones(1), -duration[:, machine]]
        if machine in cuts:
            columns = [*columns, cuts[machine]]
            values = [*values, np.ones(jobs)]
            limits = np.column_stack([np.ones(placed.size), -np.tile(most[:, machine], jobs)])
            add_rows(highs, -np.inf, 0, np.column_stack([cuts[machine].ravel(), placed.ravel()]), limits)
        add_rows(highs, 0, 0, np.hstack(columns), np.concatenate(values))
    for later, earlier in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        add_rows(
            highs,
            0,
            np.inf,
            np.column_stack([end[later].ravel(), end[earlier].ravel(), time[later].ravel()]),
            [1, -1, -1],
        )
    add_rows(highs, 0, np.inf, np.array([[end[0, 0], time[0, 0]]]), [1, -1])
    highs.setSolution(count, np.arange(count), guess)


if __name__ == "__main__":
    serve(solve)
