"""A flexible shop as flat arrays, over the nodes of its disjunctive graph. A choice is one way to do an operation."""

from typing import Any, NamedTuple

from ...language import Array, Small, constant, kernel
from ..common.calendar import span_of


@constant
class Shop(NamedTuple):
    first_choice: Array  # per node, and one more: node v has choices first_choice[v] to first_choice[v + 1] - 1
    machine: Array  # per choice
    duration: Array  # per choice
    family: Array  # per node, from 1. Sentinels have 0, with which nothing needs a set-up
    setup: Array  # flat, by machine, family before and family after
    job: Array  # per node; -1 for a sentinel
    node: Array  # per operation
    first_node: Array  # per job, and one more
    release: Array  # per job
    due: Array
    weight: Array
    families: Small  # with family 0. Where there are no set-ups, all nodes have that, and this is 0
    counts_tardiness: Small  # or else the makespan
    jobs: Small
    machines: Small
    operations: Small
    rings: Small  # the sentinel of machine 0
    nodes: Small
    never: int  # later than every time, in their type
    calendar: Any  # only kernels that are fused with its class look at it


@kernel
def setup_between(shop: Shop, machine: Small, earlier: Small, later: Small) -> int:
    if shop.families == 0:
        return shop.setup[0]
    return shop.setup[(machine * shop.families + shop.family[earlier]) * shop.families + shop.family[later]]


@kernel
def span_after(shop: Shop, choice: Small, node: Small, ready: int, previous: Small, free: int) -> tuple[int, int]:
    """The node's start and end, if it follows `previous` on the choice's machine, which is `free` from then on."""
    setup = setup_between(shop, shop.machine[choice], previous, node)
    return span_of(shop, choice, ready, shop.job[previous] < 0, free, setup, shop.duration[choice])


@kernel
def last_node(shop: Shop, job: Small) -> Small:
    return shop.first_node[job + 1] - 2
