"""What passes between a population and the host. A generation's report is one array, so the host waits only once."""

from ....language import Array, copy_items, kernel
from ....language.warp import copy_together, is_leader, spread, warp_sum

OBJECTIVE, REPEATS, REPORT_SIZE = range(3)
MOST_SAMPLED = 4096


@kernel
def report_leader(
    item: int, scratch: Array, rows: Array, objectives: Array, ranking: Array, flags: Array, row: Array, report: Array
) -> None:
    """Copy the best row, and report its objective and how many of the last rows, which were bred, are flagged."""
    copy_together(row, rows[ranking[0]], len(row))
    repeats = 0
    for i in spread(max(len(flags) - MOST_SAMPLED, 0), len(flags)):
        repeats += flags[i]
    repeats = warp_sum(repeats)
    if is_leader():
        report[OBJECTIVE] = objectives[ranking[0]]
        report[REPEATS] = repeats


@kernel
def copy_best(
    item: int, scratch: Array, rows: Array, objectives: Array, ranking: Array, copies: Array, values: Array
) -> None:
    copy_items(copies[item], rows[ranking[item]], rows.shape[1])
    values[item] = objectives[ranking[item]]


@kernel
def replace_worst(
    item: int, scratch: Array, rows: Array, objectives: Array, ranking: Array, copies: Array, values: Array
) -> None:
    worst = ranking[len(ranking) - 1 - item]
    copy_items(rows[worst], copies[item], rows.shape[1])
    objectives[worst] = values[item]
