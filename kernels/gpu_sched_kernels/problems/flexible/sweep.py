"""A sweep over a window: it places the operations by their starts, and prices each one's moves exactly.

An operation may swap with the one that it waits for on its machine, or go to another machine. Either changes only three
arcs, and the jobs' ends are the maximum over all arcs. So a price needs no re-timing.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, small, wide
from ...language.rng import draw, draw_below
from ...language.vector import added, larger, load_vector, repeated, store_vector, vector_size, weighted_sum
from ...language.warp import barrier, is_leader, spread, warp_sum
from ..common.calendar import has_calendar, has_started, wait_after
from ..common.sorting import sort_keys
from .shop import Shop, setup_between, span_after
from .window import NONE, Layout, Window, groups_of, join_tails, length_of, note_delay

HEAT_BITS = 10
SCANNED_TOGETHER = 4  # arcs; so many more have room in the vectors
_LOT_STREAM = -2


class Heat(NamedTuple):
    losses: Array  # equally likely tolerances, at the heat 2^HEAT_BITS
    level: int
    thrift: int  # what a tick more of work or set-up costs beside the objective, as a part of 2^HEAT_BITS
    key: int


@kernel
def sort_by_start(window: Window, layout: Layout, key: int) -> None:
    """Jobs draw lots for ties. The operations of one job keep their order."""
    operations = window.operations
    sorter = window.sorter
    barrier()
    if is_leader():
        lots = draw(key, _LOT_STREAM)
        earliest = latest = operations.start[0]
        for operation in range(layout.size):
            earliest = min(earliest, operations.start[operation])
            latest = max(latest, operations.start[operation])
        for i in range(layout.size):
            operation = operations.sequence[i]
            lot = (lots >> (operations.arc[operation] & 31)) & 1
            sorter.keys[i] = 2 * (operations.start[operation] - earliest) + lot
        sort_keys(sorter, 2 * (latest - earliest) + 1)
        for i in range(layout.size):
            sorter.spare[i] = operations.sequence[sorter.order[i]]
        for i in range(layout.size):
            operations.sequence[i] = sorter.spare[i]
    barrier()


@kernel
def _set_arc(window: Window, layout: Layout, arc: Small, tail: Small, time: int) -> None:
    vectors = window.vectors
    for group in spread(groups_of(window, layout)):
        lane = group * vector_size(vectors.tails)
        paths = added(load_vector(vectors.tails, tail * layout.lanes + lane), repeated(vectors.tails, time))
        store_vector(vectors.arcs, arc * layout.lanes + lane, paths)


@kernel
def _set_machine_arc(
    shop: Shop, window: Window, layout: Layout, machine: Small, tail: Small, node: Small, time: int
) -> None:
    """`node` is the machine's last, and ends then."""
    _set_arc(window, layout, machine, tail, time + setup_between(shop, machine, node, window.operations.node[tail]))


@kernel
def _price(window: Window, layout: Layout, count: Small) -> int:
    """The objective by the arcs. Four maxima are taken side by side, so that none waits for the one before."""
    vectors = window.vectors
    lanes = layout.lanes
    total = wide(0)
    for group in spread(groups_of(window, layout)):
        lane = group * vector_size(vectors.tails)
        a = b = c = d = load_vector(vectors.floor, lane)
        for at in range(lane, count * lanes, SCANNED_TOGETHER * lanes):
            a = larger(a, load_vector(vectors.arcs, at))
            b = larger(b, load_vector(vectors.arcs, at + lanes))
            c = larger(c, load_vector(vectors.arcs, at + 2 * lanes))
            d = larger(d, load_vector(vectors.arcs, at + 3 * lanes))
        total += weighted_sum(larger(larger(a, b), larger(c, d)), load_vector(vectors.weights, lane))
    return warp_sum(total)


@kernel
def _link_operations(shop: Shop, window: Window, layout: Layout, count: Small) -> None:
    """Give each its two successors, and put every arc before the window."""
    operations = window.operations
    arcs = window.arcs
    for arc in range(count):
        arcs.pending[arc] = arcs.exit[arc]
        arcs.time[arc] = arcs.entry_time[arc]
        arcs.node[arc] = arcs.entry_node[arc]
        arcs.last[arc] = NONE
    for i in range(layout.size - 1, -1, -1):
        operation = operations.sequence[i]
        machine = shop.machine[operations.choice[operation]]
        operations.next_of_job[operation] = arcs.pending[operations.arc[operation]]
        operations.next_on_machine[operation] = arcs.pending[machine]
        arcs.pending[operations.arc[operation]] = operation
        arcs.pending[machine] = operation


@kernel
def _begin_sweep(shop: Shop, window: Window, layout: Layout, count: Small) -> None:
    operations = window.operations
    arcs = window.arcs
    vectors = window.vectors
    if is_leader():
        _link_operations(shop, window, layout, count)
    barrier()
    for i in range(layout.size - 1, -1, -1):
        operation = operations.sequence[i]
        choice = operations.choice[operation]
        following = operations.next_on_machine[operation]
        setup = setup_between(shop, shop.machine[choice], operations.node[operation], operations.node[following])
        length = length_of(shop, window, operations.node[operation], choice)
        of_job = operations.next_of_job[operation]
        join_tails(window, layout, operation, of_job, wait_after(shop, choice), following, setup, length)
    for machine in range(shop.machines):
        _set_machine_arc(shop, window, layout, machine, arcs.pending[machine], arcs.node[machine], arcs.time[machine])
    for arc in range(shop.machines, count):
        _set_arc(window, layout, arc, arcs.pending[arc], arcs.time[arc])
    for group in spread(groups_of(window, layout)):
        lane = group * vector_size(vectors.tails)
        for arc in range(count, count + SCANNED_TOGETHER - 1):
            store_vector(vectors.arcs, arc * layout.lanes + lane, load_vector(vectors.floor, lane))


@kernel
def _is_accepted(heat: Heat, bits: int, loss: int, waste: int) -> bool:
    """By the Metropolis rule. `waste` is the further work and set-up time that the move needs."""
    tolerance = heat.losses[bits & (len(heat.losses) - 1)] * heat.level
    return loss <= (tolerance - waste * heat.thrift) >> HEAT_BITS


@kernel
def _place(shop: Shop, window: Window, layout: Layout, operation: Small, choice: Small, tail: Small) -> None:
    """As the last of its job and on the choice's machine, whose arc then leads to `tail`."""
    operations = window.operations
    arcs = window.arcs
    machine = shop.machine[choice]
    job = operations.arc[operation]
    node = operations.node[operation]
    start, end = span_after(shop, choice, node, arcs.time[job], arcs.node[machine], arcs.time[machine])
    ready = end + wait_after(shop, choice)
    _set_arc(window, layout, job, operations.next_of_job[operation], ready)
    _set_machine_arc(shop, window, layout, machine, tail, node, end)
    barrier()
    if is_leader():
        operations.start[operation] = start
        operations.choice[operation] = choice
        prepared = arcs.time[machine] + setup_between(shop, machine, arcs.node[machine], node)
        note_delay(shop, window, node, choice, max(arcs.time[job], prepared), end)
        arcs.earlier_time[machine] = arcs.time[machine]
        arcs.earlier_node[machine] = arcs.node[machine]
        arcs.earlier_ready[machine] = arcs.time[job]
        arcs.time[machine] = end
        arcs.time[job] = ready
        arcs.last[machine] = arcs.last[job] = operation
        arcs.node[machine] = node
        arcs.pending[machine] = tail
    barrier()


@kernel
def _try_swap(
    shop: Shop, window: Window, layout: Layout, count: Small, operation: Small, heat: Heat, bits: int, value: int
) -> tuple[bool, int]:
    """With the machine's last operation. Returns whether they were swapped, which places it, and the objective."""
    operations = window.operations
    arcs = window.arcs
    machine = shop.machine[operations.choice[operation]]
    job = operations.arc[operation]
    other = arcs.last[machine]
    other_job = operations.arc[other]
    node = operations.node[operation]
    other_node = operations.node[other]
    tail = operations.next_on_machine[operation]
    setup = setup_between(shop, machine, arcs.earlier_node[machine], node)
    other_setup = setup_between(shop, machine, node, other_node)
    choice = operations.choice[operation]
    other_choice = operations.choice[other]
    start, end = span_after(shop, choice, node, arcs.time[job], arcs.earlier_node[machine], arcs.earlier_time[machine])
    other_start, other_end = span_after(shop, other_choice, other_node, arcs.earlier_ready[machine], node, end)
    ready = end + wait_after(shop, choice)
    other_ready = other_end + wait_after(shop, other_choice)
    _set_arc(window, layout, job, operations.next_of_job[operation], ready)
    _set_arc(window, layout, other_job, operations.next_of_job[other], other_ready)
    _set_machine_arc(shop, window, layout, machine, tail, other_node, other_end)
    swapped = _price(window, layout, count)
    waste = setup + other_setup + setup_between(shop, machine, other_node, operations.node[tail])
    waste -= setup_between(shop, machine, arcs.earlier_node[machine], other_node)
    waste -= setup_between(shop, machine, other_node, node) + setup_between(shop, machine, node, operations.node[tail])
    if not _is_accepted(heat, bits, swapped - value, waste):
        _set_arc(window, layout, other_job, operations.next_of_job[other], arcs.time[other_job])
        return False, value
    barrier()
    if is_leader():
        operations.start[operation] = start
        operations.start[other] = other_start
        note_delay(shop, window, node, choice, max(arcs.time[job], arcs.earlier_time[machine] + setup), end)
        note_delay(
            shop, window, other_node, other_choice, max(arcs.earlier_ready[machine], end + other_setup), other_end
        )
        arcs.earlier_time[machine] = end
        arcs.time[job] = ready
        arcs.earlier_node[machine] = node
        arcs.time[machine] = other_end
        arcs.time[other_job] = other_ready
        arcs.last[job] = operation
        arcs.pending[machine] = tail
    barrier()
    return True, swapped


@kernel
def _try_transfer(
    shop: Shop, window: Window, layout: Layout, count: Small, operation: Small, heat: Heat, bits: int, value: int
) -> tuple[bool, int]:
    """To the end of what is placed on another of its machines. Returns whether it went there, and the objective."""
    operations = window.operations
    arcs = window.arcs
    node = operations.node[operation]
    old_choice = operations.choice[operation]
    choice = shop.first_choice[node] + draw_below(bits, 0, shop.first_choice[node + 1] - shop.first_choice[node] - 1)
    choice += choice >= old_choice
    old = shop.machine[old_choice]
    new = shop.machine[choice]
    old_tail = operations.next_on_machine[operation]
    new_tail = arcs.pending[new]
    job = operations.arc[operation]
    _, end = span_after(shop, choice, node, arcs.time[job], arcs.node[new], arcs.time[new])
    _set_arc(window, layout, job, operations.next_of_job[operation], end + wait_after(shop, choice))
    _set_machine_arc(shop, window, layout, new, new_tail, node, end)
    _set_machine_arc(shop, window, layout, old, old_tail, arcs.node[old], arcs.time[old])
    moved = _price(window, layout, count)
    waste = _time_between(shop, choice, arcs.node[new], node, operations.node[new_tail])
    waste -= _time_between(shop, old_choice, arcs.node[old], node, operations.node[old_tail])
    if not _is_accepted(heat, bits >> 16, moved - value, waste):
        _set_machine_arc(shop, window, layout, new, new_tail, arcs.node[new], arcs.time[new])
        return False, value
    _place(shop, window, layout, operation, choice, new_tail)
    if is_leader():
        arcs.pending[old] = old_tail
    barrier()
    return True, moved


@kernel
def _time_between(shop: Shop, choice: Small, before: Small, node: Small, after: Small) -> int:
    """That a node takes of the choice's machine between two others, with the set-ups that it adds."""
    machine = shop.machine[choice]
    setups = setup_between(shop, machine, before, node) + setup_between(shop, machine, node, after)
    return shop.duration[choice] + setups - setup_between(shop, machine, before, after)


@kernel
def _may_swap(shop: Shop, window: Window, operation: Small) -> bool:
    """If it waits for its machine's last operation, and nothing has been placed after that one in its job."""
    operations = window.operations
    arcs = window.arcs
    machine = shop.machine[operations.choice[operation]]
    job = operations.arc[operation]
    other = arcs.last[machine]
    if other == NONE or has_started(shop, operations.choice[operation]):
        return False
    setup = setup_between(shop, machine, arcs.node[machine], operations.node[operation])
    is_free = (arcs.last[operations.arc[other]] == other) & (operations.arc[other] != job)
    return is_free & (arcs.time[job] < arcs.time[machine] + setup)


@kernel
def sweep(shop: Shop, window: Window, layout: Layout, count: Small, heat: Heat) -> int:
    """The operations must be sorted. Returns how many moves were priced."""
    operations = window.operations
    _begin_sweep(shop, window, layout, count)
    value = _price(window, layout, count)
    priced = 0
    for i in range(layout.size):
        operation = small(operations.sequence[i])
        node = operations.node[operation]
        is_placed = False
        may_transfer = shop.first_choice[node + 1] - shop.first_choice[node] > 1
        if has_calendar() and (may_transfer or _may_swap(shop, window, operation)):
            value = _price(window, layout, count)  # the delays of what was placed are not those that the tails assumed
        if may_transfer:
            is_placed, value = _try_transfer(shop, window, layout, count, operation, heat, draw(heat.key, i), value)
            priced += 1
        if not is_placed and _may_swap(shop, window, operation):
            is_placed, value = _try_swap(shop, window, layout, count, operation, heat, draw(heat.key, i), value)
            priced += 1
        if not is_placed:
            _place(shop, window, layout, operation, operations.choice[operation], operations.next_on_machine[operation])
    return priced
