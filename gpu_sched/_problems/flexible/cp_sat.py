"""The flexible shop's model for CP-SAT. Run as a module, this is the helper process of its `exact`."""

import functools
import itertools

import numpy as np
from ortools.sat.python import cp_model

from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.helper import serve
from ..shops.cp_sat import solve
from ..shops.exact import Request
from .schedules import needs_turns


def _add_setups(
    model: cp_model.CpModel, shop: FlexibleJobShop, machine: int, times: list, used: list, turns: list
) -> None:
    """A circuit through node 0 and the choices that are taken. `times` are each operation's start and end."""
    assert shop.setup is not None
    choices = np.flatnonzero(shop.machine == machine).tolist()
    job = shop.job_of_operation
    has_turns = needs_turns(shop)
    operations = shop.operation_of_choice[choices].tolist()
    arcs: list = [(0, 0, model.new_bool_var(""))]
    for node, choice in enumerate(choices, 1):
        arcs += [(0, node, model.new_bool_var("")), (node, 0, model.new_bool_var("")), (node, node, ~used[choice])]
        model.add_implication(used[choice], ~arcs[0][2])
    for (tail, one), (head, other) in itertools.permutations(enumerate(operations, 1), 2):
        arcs.append((tail, head, follows := model.new_bool_var("")))
        setup = int(shop.setup[machine, shop.family[job[one]], shop.family[job[other]]])
        model.add(times[one][1] + setup <= times[other][0]).only_enforce_if(follows)
        if has_turns:
            model.add(turns[one] < turns[other]).only_enforce_if(follows)
    model.add_circuit(arcs)


def _add_operation(
    model: cp_model.CpModel, request: Request, operation: int, horizon: int, intervals: list
) -> tuple[tuple, list]:
    """Returns its start and end, and whether each choice is taken."""
    shop = request.instance
    choices = range(*shop.first_choice[operation : operation + 2].tolist())
    start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
    used = [model.new_bool_var("") for _ in choices]
    durations = shop.duration[choices].tolist()
    model.add_hint(start, int(request.solution.starts[operation]))
    model.add_exactly_one(used)
    model.add(end == start + cp_model.LinearExpr.weighted_sum(used, durations))
    model.add(end >= start + min(durations))
    for choice, is_used, duration in zip(choices, used, durations, strict=True):
        model.add_hint(is_used, bool(request.solution.choices[operation] == choice))
        intervals[shop.machine[choice]].append(model.new_optional_fixed_size_interval_var(start, duration, is_used, ""))
    return (start, end), used


def _formulate(model: cp_model.CpModel, request: Request, objective: cp_model.IntVar) -> list:
    shop = request.instance
    times = []
    chosen = []
    used: list[cp_model.IntVar] = []
    count = int(shop.first[-1])
    intervals: list[list] = [[] for _ in range(shop.machine_count)]
    horizon = request.cut_off if shop.objective == "makespan" else shop.horizon
    for operation in range(count):
        span, flags = _add_operation(model, request, operation, horizon, intervals)
        chosen.append(cp_model.LinearExpr.weighted_sum(flags, range(len(used), len(used) + len(flags))))
        times.append(span)
        used += flags
    turns = [model.new_int_var(0, count * needs_turns(shop), "") for _ in range(count)]
    for machine, on_machine in enumerate(intervals):
        model.add_no_overlap(on_machine)
        if shop.setup is not None and on_machine and shop.setup[machine].any():
            _add_setups(model, shop, machine, times, used, turns)
    costs = []
    charges = shop.charges
    for job, (first, stop) in enumerate(itertools.pairwise(shop.first.tolist())):
        model.add(times[first][0] >= int(shop.release[job]))
        for operation in range(first, stop - 1):
            model.add(times[operation][1] <= times[operation + 1][0])
            if needs_turns(shop):  # or operations of no length could wait for each other in a circle
                model.add(turns[operation] < turns[operation + 1])
        if charges is None:
            model.add(times[stop - 1][1] <= objective)
        else:
            late = model.new_int_var(0, horizon, "")
            model.add(late >= times[stop - 1][1] - int(charges.since[job]))
            costs.append(int(charges.weight[job]) * late)
    if costs:
        model.add(sum(costs) <= objective)
    return [*(start for start, _ in times), *chosen, *turns]


if __name__ == "__main__":
    serve(functools.partial(solve, _formulate))
