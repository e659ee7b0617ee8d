"""Keeping a tabu walk's longest paths up to date. Each primitive has a body for one thread and one for a warp.

A thread follows a topological order. A warp has none: it marks the times that may have changed as stale, and then each
lane advances along a machine whenever the job neighbor of its next operation is no longer stale.
"""

from ...language import Small, copy_items, fill_items, kernel
from ...language.warp import any_lane, barrier, is_leader, lane, lanes, spread, warp_body
from ..common.graph import Graph, links_ahead, paths_behind, relink
from .order import derive_order, move_past, update_all_paths, update_paths
from .shop import Shop
from .window import HIGH, LOW, Stretch, Window, border_behind, slack_middle

_ROUNDS_PER_VOTE = 4


@kernel
def _mark_stale(shop: Shop, graph: Graph, window: Window, cut: int, step: Small) -> None:
    """Mark the window's times of `cut` or more, and list each machine's first such node."""
    times = paths_behind(graph, step)
    behind = links_ahead(graph, -step)
    for machine in spread(shop.machines):
        node = border_behind(window, -step)[machine]
        border = border_behind(window, step)[machine]
        previous = behind[node]
        time = times[previous]
        earlier = behind[previous]
        while (previous != border) & (time >= cut):
            times[previous] = shop.never
            node = previous
            previous = earlier
            time = times[previous]
            earlier = behind[previous]
        graph.listed[machine] = node


@kernel
def _advance(shop: Shop, graph: Graph, node: Small, border: Small, step: Small) -> Small:
    """Time each lane's machine from `node` towards `border`, until all lanes wait. Returns where this one does."""
    times = paths_behind(graph, step)
    ahead = links_ahead(graph, step)
    time = times[links_ahead(graph, -step)[node]]
    is_ready = True
    following = ahead[node]
    duration = shop.duration[node]
    while any_lane(is_ready & (node != border)):
        for _ in range(_ROUNDS_PER_VOTE):
            arrival = times[node - step]
            is_ready = (arrival < shop.never) & (node != border)
            time = max(time, arrival) + duration if is_ready else time
            timed = node
            node = following if is_ready else node
            barrier()
            if is_ready:
                times[timed] = time
                following = ahead[node]
                duration = shop.duration[node]
            barrier()
    return node


@kernel
def _sweep(shop: Shop, graph: Graph, window: Window, cut: int, step: Small) -> None:
    """Work out anew the window's ends, or with step -1 its tails, of `cut` or more. O(the graph's depth) rounds.

    More machines than lanes take turns, a warpful at a time.
    """
    _mark_stale(shop, graph, window, cut, step)
    barrier()
    is_stale = True
    while any_lane(is_stale):
        is_stale = False
        for first in range(0, shop.machines, lanes()):
            machine = first + lane()
            node = shop.rings
            border = shop.rings
            if machine < shop.machines:
                node = graph.listed[machine]
                border = border_behind(window, -step)[machine]
            node = _advance(shop, graph, node, border, step)
            if machine < shop.machines:
                graph.listed[machine] = node
            is_stale |= node != border
    barrier()


@kernel
def time_afresh(shop: Shop, graph: Graph, window: Window) -> None:
    """All longest paths, from the links alone. The window must be opened again."""
    derive_order(shop, graph)
    update_all_paths(shop, graph)


@warp_body(time_afresh)
def _time_afresh_on_warp(shop: Shop, graph: Graph, window: Window) -> None:
    barrier()
    for machine in spread(shop.machines):
        window.last_before[machine] = window.first_after[machine] = shop.rings + machine
    _sweep(shop, graph, window, 0, 1)
    _sweep(shop, graph, window, 0, -1)


@kernel
def prepare_moves(shop: Shop, graph: Graph, window: Window, stretch: Stretch) -> None:
    """Sort the order by the middles of the slack, so that the window is a range of positions.

    No arc lowers the key and a counting sort is stable, so the order stays topological.
    """
    starts = graph.listed
    unsorted = graph.position
    total = 0
    fill_items(starts, 0, shop.nodes)
    copy_items(unsorted, graph.order, shop.operations)
    for i in range(shop.operations):
        starts[slack_middle(graph, stretch, unsorted[i])] += 1
    for middle in range(shop.nodes):
        in_bucket = starts[middle]
        starts[middle] = total
        total += in_bucket
    window.counts[LOW] = starts[stretch.low] if stretch.low < shop.nodes else total
    window.counts[HIGH] = starts[stretch.high] if stretch.high < shop.nodes else total
    for i in range(shop.operations):
        middle = slack_middle(graph, stretch, unsorted[i])
        graph.order[starts[middle]] = unsorted[i]
        starts[middle] += 1
    for i in range(shop.operations):
        graph.position[graph.order[i]] = i


@warp_body(prepare_moves)
def _prepare_moves_on_warp(shop: Shop, graph: Graph, window: Window, stretch: Stretch) -> None:
    return  # the window's borders are all that a warp needs


@kernel
def move_and_retime(shop: Shop, graph: Graph, window: Window, node: Small, anchor: Small, step: Small) -> None:
    """Make a move within the window, and restore the window's longest paths."""
    first, last = move_past(graph, node, anchor)
    update_paths(shop, graph, window.counts[LOW], first, last, window.counts[HIGH])


@warp_body(move_and_retime)
def _move_and_retime_on_warp(shop: Shop, graph: Graph, window: Window, node: Small, anchor: Small, step: Small) -> None:
    earlier, later = (node, anchor) if step > 0 else (anchor, node)
    first_end = graph.ends[earlier]
    last_tail = graph.tails[later]
    barrier()
    if is_leader():
        relink(graph, node, anchor, step)
    barrier()
    _sweep(shop, graph, window, first_end, 1)
    _sweep(shop, graph, window, last_tail, -1)
