"""A window of a schedule: some operations that follow each other in time, with all that lies outside summed up.

The objective is a sum over the jobs, so a path's length is a vector here, with a lane for each job's lateness. A *tail*
is the vector of the longest paths from an operation's start. In a small shop, the window is the whole schedule.

A large shop has more jobs than lanes. Those that end soon after the window's start, and are late or nearly so, get a
lane each. The others share lanes, and such a lane counts the greatest delay among its jobs. That never promises more
than the schedule will gain.

With a calendar, the times within the window are exact, but a tail takes every operation to be delayed by downtime as
much as it last was. Prices are then estimates.

Each lane of a GPU's warp has its own part of every vector, and only the leader writes what is no vector.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, small, wide
from ...language.vector import added, larger, load_vector, repeated, store_vector, vector_size
from ...language.warp import barrier, is_leader, spread
from ..common.calendar import has_calendar, has_started, wait_after, wait_before
from ..common.sorting import Sorter
from .shop import Shop, last_node, setup_between
from .walk import Walker, true_start_of

NONE = -1


class Layout(NamedTuple):
    size: Small  # operations in a window
    lanes: Small
    own_lanes: Small  # the others are shared
    no_path: int  # in a tail: so far below 0 that no time makes up for it
    near: int  # a job that has less slack than this is nearly late


class Operations(NamedTuple):
    """Per operation of the window, which is also the number of its tail."""

    node: Array  # with further entries for the machines' tails: their first nodes after the window
    arc: Array  # of its job
    choice: Array
    start: Array
    next_of_job: Array  # a tail
    next_on_machine: Array
    sequence: Array  # the operations by their starts


class Arcs(NamedTuple):
    """A sweep places operations one by one. Every path leaves those that are placed by a machine's or a job's arc.

    The machines' arcs come first, and then those of the jobs that have an operation in the window.
    """

    entry_time: Array  # when it is free before the window
    entry_node: Array  # of a machine: its last before the window
    exit: Array  # the tail after the window
    time: Array  # when it is free of the operations that are placed
    node: Array
    last: Array  # the newest of those operations
    pending: Array  # the tail that it leads to
    earlier_time: Array  # of a machine: its time, its node and that operation's job's time, before its last one
    earlier_node: Array
    earlier_ready: Array


class Vectors(NamedTuple):
    tails: Array  # per operation of the window, then per machine and per job for what follows the window
    arcs: Array  # per arc: the longest paths through it
    floor: Array  # the least that each lane can be
    weights: Array


class Window(NamedTuple):
    operations: Operations
    arcs: Arcs
    vectors: Vectors
    sorter: Sorter
    arc_of_job: Array
    first_unplaced: Array  # per job: its first node after the window's start
    delay: Array  # per node, and only with a calendar: what that adds to its duration


@kernel
def groups_of(window: Window, layout: Layout) -> Small:
    """The vectors that one tail consists of."""
    return layout.lanes // vector_size(window.vectors.tails)


@kernel
def join_tails(
    window: Window, layout: Layout, tail: Small, of_job: Small, wait: int, of_machine: Small, setup: int, length: int
) -> None:
    """An operation's tail, from those of its two successors."""
    tails = window.vectors.tails
    for group in spread(groups_of(window, layout)):
        lane = group * vector_size(tails)
        by_job = added(load_vector(tails, of_job * layout.lanes + lane), repeated(tails, wait))
        by_machine = added(load_vector(tails, of_machine * layout.lanes + lane), repeated(tails, setup))
        store_vector(tails, tail * layout.lanes + lane, added(larger(by_job, by_machine), repeated(tails, length)))


@kernel
def length_of(shop: Shop, window: Window, node: Small, choice: Small) -> int:
    """What an operation adds to a path."""
    return shop.duration[choice] + window.delay[node] if has_calendar() else shop.duration[choice]


@kernel
def note_delay(shop: Shop, window: Window, node: Small, choice: Small, earliest: int, end: int) -> None:
    """`earliest` is when it would start with no calendar."""
    if has_calendar():
        elapsed = 0 if has_started(shop, choice) else end - earliest
        window.delay[node] = elapsed - shop.duration[choice]


@kernel
def _note_all_delays(shop: Shop, walker: Walker, window: Window) -> None:
    ends = walker.graph.ends
    for machine in range(shop.machines):
        window.arcs.node[machine] = shop.rings + machine
    for position in range(shop.operations):
        node = walker.graph.order[position]
        choice = walker.choice[node]
        machine = shop.machine[choice]
        previous = window.arcs.node[machine]
        free = ends[previous] + setup_between(shop, machine, previous, node)
        note_delay(shop, window, node, choice, max(ends[node - 1] + wait_before(shop, choice), free), ends[node])
        window.arcs.node[machine] = node


@kernel
def _ready_for(shop: Shop, walker: Walker, node: Small) -> int:
    """When its job lets it start."""
    return walker.graph.ends[node - 1] + wait_before(shop, walker.choice[node])


@kernel
def _give_lane(shop: Shop, window: Window, layout: Layout, job: Small, lane: Small, origin: int) -> None:
    """The lane counts the job's end from the origin."""
    window.vectors.tails[(layout.size + shop.machines + job) * layout.lanes + lane] = -origin


@kernel
def _share_lanes(shop: Shop, walker: Walker, window: Window, layout: Layout, first: Small) -> None:
    """Among the jobs that end from position `first` on, in the order of their ends."""
    vectors = window.vectors
    shared_lanes = layout.lanes - layout.own_lanes
    own = 0
    for position in range(first, shop.operations):
        node = walker.graph.order[position]
        job = shop.job[node]
        if node != last_node(shop, job):
            continue
        end = walker.graph.ends[node]
        if own < layout.own_lanes and end + layout.near > shop.due[job]:
            _give_lane(shop, window, layout, job, own, shop.due[job])
            vectors.weights[own] = shop.weight[job]
            own += 1
            continue
        lane = layout.own_lanes + (wide(position - first) * shared_lanes) // (shop.operations - first)
        _give_lane(shop, window, layout, job, lane, max(end, shop.due[job]))
        if end > shop.due[job]:
            vectors.weights[lane] += shop.weight[job]
            vectors.floor[lane] = -layout.near
    for lane in range(layout.own_lanes, layout.lanes):
        vectors.weights[lane] = max(vectors.weights[lane], 1)


@kernel
def _find_exits(shop: Shop, walker: Walker, window: Window, layout: Layout, first: Small) -> None:
    """The tails of what follows the window, on each machine and in each job."""
    vectors = window.vectors
    size = vector_size(vectors.tails)
    for group in spread(groups_of(window, layout)):
        store_vector(vectors.floor, group * size, repeated(vectors.tails, 0))
        store_vector(vectors.weights, group * size, repeated(vectors.tails, 0))
        for tail in range(layout.size, layout.size + shop.machines + shop.jobs):
            store_vector(vectors.tails, tail * layout.lanes + group * size, repeated(vectors.tails, layout.no_path))
    for machine in spread(shop.machines):
        window.operations.node[layout.size + machine] = shop.rings + machine
    barrier()
    if layout.own_lanes == layout.lanes:
        for job in spread(shop.jobs):
            _give_lane(shop, window, layout, job, job, shop.due[job])
            vectors.weights[job] = shop.weight[job]
    elif is_leader():
        _share_lanes(shop, walker, window, layout, first)
    barrier()
    for position in range(shop.operations - 1, first + layout.size - 1, -1):
        node = walker.graph.order[position]
        choice = walker.choice[node]
        machine = shop.machine[choice]
        of_machine = layout.size + machine
        of_job = layout.size + shop.machines + shop.job[node]
        setup = setup_between(shop, machine, node, window.operations.node[of_machine])
        length = length_of(shop, window, node, choice)
        join_tails(window, layout, of_job, of_job, wait_after(shop, choice), of_machine, setup, length)
        join_tails(window, layout, of_machine, of_job, 0, of_job, 0, 0)
        barrier()
        if is_leader():
            window.operations.node[of_machine] = node
        barrier()


@kernel
def _list_operations(shop: Shop, walker: Walker, window: Window, layout: Layout, first: Small) -> None:
    """With their arcs. The last entry of `arc_of_job` gets the number of arcs."""
    operations = window.operations
    arcs = window.arcs
    for job in range(shop.jobs):
        window.arc_of_job[job] = NONE
        window.first_unplaced[job] = shop.first_node[job]
    for machine in range(shop.machines):
        arcs.entry_node[machine] = shop.rings + machine
        arcs.entry_time[machine] = 0
        arcs.exit[machine] = layout.size + machine
    for position in range(first):
        node = walker.graph.order[position]
        machine = shop.machine[walker.choice[node]]
        arcs.entry_node[machine] = node
        arcs.entry_time[machine] = walker.graph.ends[node]
        window.first_unplaced[shop.job[node]] = node + 1
    count = shop.machines
    for operation in range(layout.size):
        node = walker.graph.order[first + operation]
        job = shop.job[node]
        if window.arc_of_job[job] == NONE:
            window.arc_of_job[job] = count
            arcs.entry_time[count] = _ready_for(shop, walker, node)
            arcs.exit[count] = layout.size + shop.machines + job
            count += 1
        operations.node[operation] = node
        operations.arc[operation] = window.arc_of_job[job]
        operations.choice[operation] = walker.choice[node]
        operations.start[operation] = true_start_of(shop, walker, node)
        operations.sequence[operation] = operation
    window.arc_of_job[shop.jobs] = count


@kernel
def open_window(shop: Shop, walker: Walker, window: Window, layout: Layout, first: Small) -> Small:
    """On the walker's operations from position `first` on. Returns the number of arcs."""
    vectors = window.vectors
    if has_calendar() and is_leader():
        _note_all_delays(shop, walker, window)
    _find_exits(shop, walker, window, layout, first)
    if is_leader():
        _list_operations(shop, walker, window, layout, first)
    barrier()
    for job in range(shop.jobs):
        if window.arc_of_job[job] != NONE:
            continue
        # Its paths pass the window by, so nothing in the window can shorten them.
        ready = repeated(vectors.tails, _ready_for(shop, walker, window.first_unplaced[job]))
        for group in spread(groups_of(window, layout)):
            lane = group * vector_size(vectors.tails)
            passing = added(
                load_vector(vectors.tails, (layout.size + shop.machines + job) * layout.lanes + lane), ready
            )
            store_vector(vectors.floor, lane, larger(load_vector(vectors.floor, lane), passing))
    return small(window.arc_of_job[shop.jobs])
