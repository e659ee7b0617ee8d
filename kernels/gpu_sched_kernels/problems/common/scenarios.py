"""The objectives of one row under many scenarios of durations, decoded semi-actively with a lane per scenario.

A row fixes the order on every machine, so all scenarios read the same genes and differ only in what they add.
"""

import math
from typing import NamedTuple

from ...language import Array, Small, constant, copy_items, fill_items, kernel
from ...language.vector import added, larger, load_vector, store_vector, vector_size
from ...language.warp import raise_flag


@constant
class Steps(NamedTuple):
    first: Array  # job j has operations first[j] to first[j + 1] - 1
    machine: Array  # per operation
    per_gene: Small  # operations: one in a job shop, and a whole job in a flow shop
    adds_up: Small  # 1 if the objective is the sum of the jobs' ends, and 0 for the makespan


class Scenarios(NamedTuple):
    """An item takes one row through a group of scenarios."""

    durations: Array  # flat, by operation and then by scenario
    total: Small
    first_column: Small  # of their objectives
    group_size: Small  # a whole number of vectors
    groups: Small  # together they may be more than `total`


class Clocks(NamedTuple):
    following: Array  # per job: its next operation
    free: Array  # per job and then per machine: when it is free, in each scenario of the group


@kernel
def add_up(item: int, scratch: Array, durations: Array, totals: Array) -> None:
    """The sum of one scenario's durations, which no makespan exceeds. It is infinite if one is negative or NaN."""
    total = 0.0
    for operation in range(durations.shape[1]):
        duration = durations[item, operation]
        total += duration if duration >= 0 else math.inf
    totals[item] = total


@kernel
def lay_out(item: int, scratch: Array, durations: Array, scenarios: Scenarios) -> None:
    """Copy the durations of scenario `item`."""
    stride = scenarios.groups * scenarios.group_size
    for operation in range(durations.shape[1]):
        scenarios.durations[operation * stride + item] = durations[scenarios.first_column + item, operation]


@kernel
def decode_scenarios(
    item: int, clocks: Clocks, steps: Steps, scenarios: Scenarios, rows: Array, malformed: Array, objectives: Array
) -> None:
    row, group = divmod(item, scenarios.groups)
    size = scenarios.group_size
    first = group * size
    jobs = len(clocks.following)
    free = clocks.free
    copy_items(clocks.following, steps.first, jobs)
    fill_items(free, 0, len(free))
    for i in range(rows.shape[1]):
        job = rows[row, i]
        if not 0 <= job < jobs or clocks.following[job] == steps.first[job + 1]:
            raise_flag(malformed)
            return
        opening = clocks.following[job]
        clocks.following[job] = opening + steps.per_gene
        of_job = job * size
        for operation in range(opening, opening + steps.per_gene):
            of_machine = (jobs + steps.machine[operation]) * size
            of_operation = operation * scenarios.groups * size + first
            for lane in range(0, size, vector_size(free)):
                start = larger(load_vector(free, of_job + lane), load_vector(free, of_machine + lane))
                end = added(start, load_vector(scenarios.durations, of_operation + lane))
                store_vector(free, of_job + lane, end)
                store_vector(free, of_machine + lane, end)
    for lane in range(0, size, vector_size(free)):
        objective = load_vector(free, lane)
        for job in range(1, jobs):
            end = load_vector(free, job * size + lane)
            objective = added(objective, end) if steps.adds_up else larger(objective, end)
        store_vector(free, lane, objective)
    for lane in range(min(size, scenarios.total - first)):
        objectives[row, scenarios.first_column + first + lane] = free[lane]
