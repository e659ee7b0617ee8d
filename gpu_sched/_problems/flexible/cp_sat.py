"""The flexible shop's model for CP-SAT. Run as a module, this is the helper process of its `exact`."""

import functools
import itertools

import numpy as np
from ortools.sat.python import cp_model

from gpu_sched_instances.types.calendar import NOT_STARTED
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.helper import serve
from ..shops.cp_sat import solve
from ..shops.exact import Request
from .schedules import needs_turns
from .working_clock import Stretch, stretches_between, working_start


def _add_setups(
    model: cp_model.CpModel, shop: FlexibleJobShop, machine: int, times: list, used: list, turns: list
) -> None:
    """A circuit through node 0 and the choices that are taken. `times` are the choices' spans."""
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
        model.add(times[choices[tail - 1]][1] + setup <= times[choices[head - 1]][0]).only_enforce_if(follows)
        if has_turns:
            model.add(turns[one] < turns[other]).only_enforce_if(follows)
    model.add_circuit(arcs)


def _horizon(request: Request) -> int:
    """No job of a better schedule ends later. One that costs nothing might, but need not."""
    shop = request.instance
    charges = shop.charges
    if charges is None:
        return request.cut_off
    if shop.calendar is None or not charges.weight.all():
        return int(shop.horizon)
    return int(min((charges.since + request.cut_off // charges.weight).max(), shop.horizon))


def _add_operation(
    model: cp_model.CpModel, request: Request, operation: int, horizon: int, stretches: list[list[Stretch]]
) -> tuple[tuple, list, list]:
    """Returns its start and end, whether each choice is taken, and each choice's start on its machine's clock."""
    shop = request.instance
    calendar = shop.calendar
    choices = range(*shop.first_choice[operation : operation + 2].tolist())
    start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
    used = [model.new_bool_var("") for _ in choices]
    durations = shop.duration[choices].tolist()
    model.add_hint(start, int(request.solution.starts[operation]))
    model.add_exactly_one(used)
    model.add(end >= start + min(durations))
    for choice, is_used in zip(choices, used, strict=True):
        model.add_hint(is_used, bool(request.solution.choices[operation] == choice))
    if calendar is None:
        model.add(end == start + cp_model.LinearExpr.weighted_sum(used, durations))
        return (start, end), used, [start] * len(used)
    past = int(calendar.past_start[operation])
    model.add(start >= calendar.now if past == NOT_STARTED else start == past)
    working = [
        working_start(model, stretches[machine], (start, end), duration, calendar.pause, is_used)
        for machine, duration, is_used in zip(shop.machine[choices], durations, used, strict=True)
    ]
    return (start, end), used, working


def _formulate(model: cp_model.CpModel, request: Request, objective: cp_model.IntVar) -> list:
    shop = request.instance
    times = []
    chosen = []
    used: list[cp_model.IntVar] = []
    count = int(shop.first[-1])
    intervals: list[list] = [[] for _ in range(shop.machine_count)]
    horizon = _horizon(request)
    calendar = shop.calendar
    stretches = (
        [stretches_between(list(each.until(horizon + 1)), horizon) for each in calendar.machines] if calendar else []
    )
    on_machines = []
    for operation in range(count):
        span, flags, working = _add_operation(model, request, operation, horizon, stretches)
        chosen.append(cp_model.LinearExpr.weighted_sum(flags, range(len(used), len(used) + len(flags))))
        times.append(span)
        for choice, (is_used, start) in enumerate(zip(flags, working, strict=True), len(used)):
            duration = int(shop.duration[choice])
            intervals[shop.machine[choice]].append(
                model.new_optional_fixed_size_interval_var(start, duration, is_used, "")
            )
            on_machines.append((start, start + duration))
        used += flags
    turns = [model.new_int_var(0, count * needs_turns(shop), "") for _ in range(count)]
    for machine, on_machine in enumerate(intervals):
        model.add_no_overlap(on_machine)
        if shop.setup is not None and on_machine and shop.setup[machine].any():
            _add_setups(model, shop, machine, on_machines, used, turns)
    costs = []
    charges = shop.charges
    for job, (first, stop) in enumerate(itertools.pairwise(shop.first.tolist())):
        model.add(times[first][0] >= int(shop.release[job]))
        for operation in range(first, stop - 1):
            wait = int(calendar.wait[operation]) if calendar else 0
            model.add(times[operation][1] + wait <= times[operation + 1][0])
            if needs_turns(shop):  # or operations of no length could wait for each other in a circle
                model.add(turns[operation] < turns[operation + 1])
        if charges is None:
            model.add(times[stop - 1][1] <= objective)
        else:
            late = model.new_int_var(0, shop.horizon, "")
            model.add(late >= times[stop - 1][1] - int(charges.since[job]))
            costs.append(int(charges.weight[job]) * late)
    if costs:
        model.add(sum(costs) <= objective)
    return [*(start for start, _ in times), *chosen, *turns]


if __name__ == "__main__":
    serve(functools.partial(solve, _formulate))
