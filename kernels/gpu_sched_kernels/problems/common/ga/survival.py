"""Which rows live on, and what the host hears of a generation.

The candidates for the next generation's members are some of the present members, and after them the children.
"""

from typing import NamedTuple

from ....language import Array, kernel
from ....language.warp import barrier, copy_together, is_leader, spread, warp_sum
from ..rows import Rows
from .operators import copy_row

BEST_VALUE, REPEATS, REPORT_SIZE = range(3)
MOST_SAMPLED = 4096


class Valued(NamedTuple):
    """Rows with a value each, where less is better."""

    rows: Rows
    values: Array


@kernel
def list_values(item: int, scratch: Array, of_members: Array, members: int, of_children: Array, listed: Array) -> None:
    listed[item] = of_members[item] if item < members else of_children[item - members]


@kernel
def gather_survivors(
    item: int, scratch: Array, ranking: Array, old: Valued, members: int, children: Valued, new: Valued
) -> None:
    candidate = ranking[item]
    if candidate < members:
        copy_row(new.rows, item, old.rows, candidate)
        new.values[item] = old.values[candidate]
    else:
        copy_row(new.rows, item, children.rows, candidate - members)
        new.values[item] = children.values[candidate - members]


@kernel
def crown_and_report(
    item: int, scratch: Array, members: Valued, champion: Valued, has_champion: int, flags: Array, report: Array
) -> None:
    """The best member replaces a worse champion. The report is one array, so that the host waits only once.

    It has that member's value, and how many of the first children were flagged as repeats.
    """
    value = members.values[0]
    is_better = has_champion == 0 or value < champion.values[0]
    barrier()
    if is_better:
        copy_together(champion.rows.genes[0], members.rows.genes[0], members.rows.genes.shape[1])
        copy_together(champion.rows.machines[0], members.rows.machines[0], members.rows.machines.shape[1])
    repeats = 0
    for i in spread(min(len(flags), MOST_SAMPLED)):
        repeats += flags[i]
    repeats = warp_sum(repeats)
    if is_leader():
        if is_better:
            champion.values[0] = value
        report[BEST_VALUE] = value
        report[REPEATS] = repeats
