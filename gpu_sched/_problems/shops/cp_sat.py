"""The shops' models for CP-SAT. Run as a module, this is the helper process of `exact`.

A model function adds its variables, hints and constraints, and returns the values that make a solution.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from ..._search.helper import News, serve
from .activities import activities_of
from .differences import allowed_differences
from .exact import Request

_MOST_PAIRED_JOBS = 60  # the no-wait model grows with their square


def _start_variable(model: cp_model.CpModel, hint: int, length: int, cut_off: int) -> cp_model.IntVar:
    start = model.new_int_var(0, cut_off - length, "")
    model.add_hint(start, hint)
    return start


def _by_intervals(model: cp_model.CpModel, request: Request, makespan: cp_model.IntVar) -> list:
    activities = activities_of(request.instance)
    cut_off = request.cut_off
    length = activities.operation_length.tolist()
    may_wait = request.instance.problem != "nowait"
    starts = [_start_variable(model, *each, cut_off) for each in zip(request.solution.tolist(), length, strict=True)]
    for first, stop in itertools.pairwise(request.instance.first.tolist()):
        for operation in range(first, stop - 1):
            end = starts[operation] + length[operation]
            following = starts[operation + 1]
            model.add(end <= following if may_wait else end == following)
        model.add(starts[stop - 1] + length[stop - 1] <= makespan)
    intervals = defaultdict(list)
    for operation, machine, offset, duration in zip(*(column.tolist() for column in activities[:4]), strict=True):
        intervals[machine].append(model.new_fixed_size_interval_var(starts[operation] + offset, duration, ""))
    for on_machine in intervals.values():
        model.add_no_overlap(on_machine)
    return starts


def _by_job_pairs(model: cp_model.CpModel, request: Request, makespan: cp_model.IntVar) -> list:
    """Without waits, a pair of jobs only chooses an interval for the difference of their starts."""
    shop = request.instance
    starts = []
    hints = request.solution[shop.first[:-1]].tolist()
    (first, least, most) = allowed_differences(shop, request.cut_off)
    for length, hint in zip(shop.job_length.tolist(), hints, strict=True):
        starts.append(_start_variable(model, hint, length, request.cut_off))
        model.add(starts[-1] + length <= makespan)
    for one, other in itertools.combinations(range(shop.job_count), 2):
        choices = []
        own = slice(*first[one * shop.job_count + other :][:2])
        for low, high in zip(least[own].tolist(), most[own].tolist(), strict=True):
            choices.append(model.new_bool_var(""))
            model.add_linear_constraint(starts[other] - starts[one], low, high).only_enforce_if(choices[-1])
            model.add_hint(choices[-1], low <= hints[other] - hints[one] <= high)
        model.add_exactly_one(choices)
    return [
        starts[job] + offset for job, offset in zip(shop.job_of_operation.tolist(), shop.offset.tolist(), strict=True)
    ]


def _formulate(model: cp_model.CpModel, request: Request, makespan: cp_model.IntVar) -> list:
    is_paired = request.instance.problem == "nowait" and request.instance.job_count <= _MOST_PAIRED_JOBS
    return (_by_job_pairs if is_paired else _by_intervals)(model, request, makespan)


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, values: list, tell: Callable[[News], None]) -> None:
        super().__init__()
        self._values = values
        self._tell = tell

    def on_solution_callback(self) -> None:
        self._tell(News(np.array([self.value(each) for each in self._values], np.int64)))


def solve(formulate: Callable[..., list], request: Request, tell: Callable[[News], None]) -> None:
    model = cp_model.CpModel()
    objective = model.new_int_var(request.lower_bound, request.cut_off, "")
    model.add_hint(objective, request.cut_off)
    model.minimize(objective)
    values = formulate(model, request, objective)

    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = request.seconds
    settings.random_seed = request.seed
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit = 0
    # The linear relaxation costs more than it gives, and our own solver has done the neighborhood search.
    settings.linearization_level = 0
    settings.num_workers = settings.num_full_subsolvers = request.threads
    # Threads take these in order, and only the second raises the bound before a proof is complete.
    settings.subsolvers.extend(["no_lp", "objective_lb_search_no_lp", "quick_restart_no_lp", "probing_no_lp"])
    solver.best_bound_callback = lambda bound: tell(News(bound=math.floor(bound)))
    status = solver.solve(model, _Reporter(values, tell))
    has_bound = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    tell(News(bound=math.floor(solver.best_objective_bound) if has_bound else 0, is_last=True))


if __name__ == "__main__":
    serve(functools.partial(solve, _formulate))
