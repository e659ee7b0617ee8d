"""Which rows live on, and what the host hears of a generation.

The candidates for the next generation's members are some of the present members, and after them the children.
"""

from typing import NamedTuple

import numpy as np

from ....language import Array, copy_items, kernel, wide
from ....language.rng import draw
from ....language.warp import barrier, copy_together, is_leader, spread, warp_sum
from ..rows import Rows
from .operators import copy_row

BEST_VALUE, REPEATS, REPORT_SIZE = range(3)
MOST_SAMPLED = 4096


class Valued(NamedTuple):
    """Rows with a value each, where less is better."""

    rows: Rows
    values: Array


class Members(NamedTuple):
    """The same, with what a population needs to know of each row."""

    rows: Rows
    values: Array
    hashes: Array  # of their schedules, if those are told apart
    times: Array  # per operation, if children inherit times. Children themselves have no columns here


@kernel
def list_values(item: int, scratch: Array, of_members: Array, members: int, of_children: Array, listed: Array) -> None:
    listed[item] = of_members[item] if item < members else of_children[item - members]


@kernel
def list_likenesses(item: int, scratch: Array, old: Members, members: int, children: Members, keys: Array) -> None:
    """Equal for candidates whose jobs end at the same times, and that have the same value. They have 40 bits."""
    schedule = old.hashes[item] if item < members else children.hashes[item - members]
    value = old.values[item] if item < members else children.values[item - members]
    keys[item] = draw(schedule, wide(np.float64(value).view(np.int64)) >> 1) >> 23


@kernel
def demote_repeats(item: int, scratch: Array, keys: Array, order: Array, worst: Array, listed: Array) -> None:
    """A candidate that is like a later one comes last. So a child replaces its like, and the population can drift."""
    if item + 1 < len(order) and keys[order[item]] == keys[order[item + 1]]:
        listed[order[item]] = worst[0]


@kernel
def gather_survivors(
    item: int,
    scratch: Array,
    ranking: Array,
    old: Members,
    members: int,
    children: Members,
    new: Members,
    is_new: Array,
) -> None:
    """The times of those that are new have yet to be filled in."""
    candidate = ranking[item]
    is_new[item] = candidate >= members
    if candidate < members:
        copy_row(new.rows, item, old.rows, candidate)
        copy_items(new.times[item], old.times[candidate], new.times.shape[1])
        new.values[item] = old.values[candidate]
        new.hashes[item] = old.hashes[candidate]
    else:
        copy_row(new.rows, item, children.rows, candidate - members)
        new.values[item] = children.values[candidate - members]
        new.hashes[item] = children.hashes[candidate - members]


@kernel
def crown_and_report(
    item: int, scratch: Array, members: Members, champion: Valued, has_champion: int, flags: Array, report: Array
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
