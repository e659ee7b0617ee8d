"""Where walks start: from dispatching, or between two parents.

A start is an order of the operations, and their choices.
"""

from typing import NamedTuple

from ...language import HUGE, Array, Small, kernel, wide
from ...language.rng import draw, draw_below
from ..common.calendar import real_machine
from ..common.collectors import Placements
from ..common.rows import Rows
from .decode import Floor, clear_floor, end_of, floor_objective, occupy
from .shop import Shop, last_node, setup_between

_WEIGHT_BITS = 8
# Random streams. Those from 0 on are the nodes'.
_THRIFT_STREAM = -2
_URGENCY_STREAM = -3


class Priorities(NamedTuple):
    admission: Array  # the jobs, in the order in which they are taken up
    latest: Array  # per node: when it should start, from any origin
    shortest: Array  # per node: its least duration
    noise: int  # in ticks


class Starts(NamedTuple):
    """A row per walk."""

    orders: Array
    choices: Array  # per operation


class Dispatcher(NamedTuple):
    floor: Floor
    in_progress: Array  # jobs. Their number bounds the cost of a decision


@kernel
def _best_decision(shop: Shop, own: Dispatcher, priorities: Priorities, count: Small, key: int) -> tuple[int, int]:
    """A place among the jobs in progress, and a choice: the earliest start, with penalties weighted by `key`."""
    thrift = 64 + draw_below(key, _THRIFT_STREAM, 768)
    urgency = 256 >> draw_below(key, _URGENCY_STREAM, 7)
    floor = own.floor
    best = HUGE
    best_place = 0
    best_choice = 0
    for place in range(count):
        job = own.in_progress[place]
        node = floor.following[job]
        bias = urgency * priorities.latest[node] + priorities.noise * draw_below(key, node, 1 << _WEIGHT_BITS)
        for choice in range(shop.first_choice[node], shop.first_choice[node + 1]):
            machine = shop.machine[choice]
            duration = shop.duration[choice]
            waste = duration - priorities.shortest[node] + setup_between(shop, machine, floor.last[machine], node)
            score = (wide(end_of(shop, floor, job, choice) - duration) << _WEIGHT_BITS) + 2 * thrift * waste + bias
            if score < best:
                best = score
                best_place = place
                best_choice = choice
    return best_place, best_choice


@kernel
def dispatch(
    item: int, own: Dispatcher, shop: Shop, priorities: Priorities, key: int, starts: Starts, objectives: Array
) -> None:
    """O(choices × jobs in progress)."""
    floor = own.floor
    key = draw(key, item)
    clear_floor(shop, floor)
    count = admitted = len(own.in_progress)
    for place in range(count):
        own.in_progress[place] = priorities.admission[place]
    for i in range(shop.operations):
        place, choice = _best_decision(shop, own, priorities, count, key)
        job = own.in_progress[place]
        operation = starts.orders[item, i] = floor.following[job] - job - 1
        starts.choices[item, operation] = choice
        occupy(shop, floor, job, choice, end_of(shop, floor, job, choice))
        if floor.following[job] > last_node(shop, job):
            count -= admitted == shop.jobs
            own.in_progress[place] = own.in_progress[count] if admitted == shop.jobs else priorities.admission[admitted]
            admitted = min(admitted + 1, shop.jobs)
    objectives[item] = floor_objective(shop, floor)


@kernel
def take_best(item: int, scratch: Array, tried: Starts, ranking: Array, starts: Starts) -> None:
    for i in range(starts.orders.shape[1]):
        starts.orders[item, i] = tried.orders[ranking[item], i]
        starts.choices[item, i] = tried.choices[ranking[item], i]


@kernel
def inherit_choices(child: int, floor: Floor, shop: Shop, parents: Array, heritage: Array, starts: Starts) -> None:
    """In the child's order, each operation takes the parent's choice whose end plus duration is less."""
    clear_floor(shop, floor)
    for i in range(shop.operations):
        operation = starts.orders[child, i]
        job = shop.job[shop.node[operation]]
        column = shop.operations + operation
        one = heritage[parents[child, 0], column]
        other = heritage[parents[child, 1], column]
        one_end = end_of(shop, floor, job, one)
        other_end = end_of(shop, floor, job, other)
        takes_other = other_end + shop.duration[other] < one_end + shop.duration[one]
        choice = starts.choices[child, operation] = other if takes_other else one
        occupy(shop, floor, job, choice, other_end if takes_other else one_end)


@kernel
def key_by_turn(item: int, scratch: Array, shop: Shop, placements: Placements) -> None:
    """Turn a schedule's starts into keys that sort its operations into an order in which they can be done."""
    for operation in range(shop.operations):
        has_length = shop.duration[placements.choices[item, operation]] > 0
        moment = 2 * placements.starts[item, operation] + has_length
        placements.starts[item, operation] = moment * shop.operations + placements.turns[item, operation]


@kernel
def write_rows(item: int, scratch: Array, shop: Shop, orders: Array, heritage: Array, rows: Rows) -> None:
    """The row of a walk's best schedule."""
    for i in range(shop.operations):
        rows.genes[item, i] = shop.job[shop.node[orders[item, i]]]
        rows.machines[item, i] = real_machine(shop, heritage[item, shop.operations + i])
