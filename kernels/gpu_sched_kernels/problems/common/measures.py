"""The collector of the named objectives. It works out all of them, and keeps those that are wanted."""

from typing import Any, NamedTuple

from ...language import Array, Small, copy_items, fill_items
from ...language.slots import fills
from .collectors import begin_row, end_row, note_choice, note_job, note_setup

OWN, MAKESPAN, FLOWTIME, TARDINESS, MAX_TARDINESS, LATE_JOBS, EARLINESS, SETUP, WORKLOAD, MAX_WORKLOAD = range(10)
COUNT = 10


class Yardsticks(NamedTuple):
    """All but the last are in the type of the values, so that no sum has fewer bits."""

    release: Array  # per job
    due: Array
    weight: Array
    duration: Array  # per choice, where operations have a choice of machines
    initial: Array  # per measure. Without a choice of machines, the workloads stay as they are here
    wanted: Array  # the measure of each column of the values


class Measures(NamedTuple):
    yardsticks: Yardsticks
    totals: Array  # per row and measure
    loads: Array  # per row and machine, where there is a choice
    values: Array  # per row, a column for each wanted measure


@fills(begin_row, Measures)
def _begin(measures: Any, row: Small) -> None:
    copy_items(measures.totals[row], measures.yardsticks.initial, COUNT)
    fill_items(measures.loads[row], 0, measures.loads.shape[1])


@fills(note_choice, Measures)
def _add_work(measures: Any, row: Small, operation: Small, choice: Small, machine: Small, turn: Small) -> None:
    duration = measures.yardsticks.duration[choice]
    measures.loads[row, machine] += duration
    measures.totals[row, WORKLOAD] += duration
    measures.totals[row, MAX_WORKLOAD] = max(measures.totals[row, MAX_WORKLOAD], measures.loads[row, machine])


@fills(note_setup, Measures)
def _add_setup(measures: Any, row: Small, time: Any) -> None:
    measures.totals[row, SETUP] += time


@fills(note_job, Measures)
def _add_job(measures: Any, row: Small, job: Small, end: Any) -> None:
    yardsticks = measures.yardsticks
    totals = measures.totals[row]
    late = max(end - yardsticks.due[job], 0)
    totals[MAKESPAN] = max(totals[MAKESPAN], end)
    totals[FLOWTIME] += end - yardsticks.release[job]
    totals[TARDINESS] += yardsticks.weight[job] * late
    totals[MAX_TARDINESS] = max(totals[MAX_TARDINESS], late)
    totals[LATE_JOBS] += late > 0
    totals[EARLINESS] += max(yardsticks.due[job] - end, 0)


@fills(end_row, Measures)
def _keep_wanted(measures: Any, row: Small, objective: Any) -> None:
    wanted = measures.yardsticks.wanted
    measures.totals[row, OWN] = objective
    for column in range(len(wanted)):
        measures.values[row, column] = measures.totals[row, wanted[column]]
