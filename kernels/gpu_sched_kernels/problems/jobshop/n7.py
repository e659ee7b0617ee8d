"""The best allowed move of the N7 neighborhood (Zhang, Li, Guan and Rao 2007).

A move takes one operation of a critical block to just beyond another: an inner one to either end, or an end into the
block. One thread rules out most by a bound on their estimate. A warp works out every estimate, by scans along the path.
"""

from typing import NamedTuple

from ...language import Small, kernel
from ...language.warp import (
    barrier,
    lane,
    lanes,
    last_lane_so_far_with,
    last_lane_with,
    running_max,
    shuffle,
    warp_body,
    warp_min,
)
from ..common.graph import Graph, links_ahead, paths_behind
from .choice import Choice, Turn, better_choice, no_choice, passing_is_tabu, tabu_score
from .critical import adjoins_block, estimate, list_blocks, next_on_path
from .shop import Shop


@kernel
def _consider(shop: Shop, graph: Graph, turn: Turn, choice: Choice, node: int, anchor: int, step: int) -> Choice:
    return better_choice(
        shop, graph, turn, choice, Choice(estimate(shop, graph, node, anchor, step), node, anchor, step)
    )


@kernel
def _move_end_inward(shop: Shop, graph: Graph, turn: Turn, choice: Choice, end: int, limit: int, step: int) -> Choice:
    """Consider moving a block's `end` past each operation up to `limit`.

    The path through `end` only grows as it moves on, so the first that is too long rules out the rest.
    """
    heads = paths_behind(graph, step)
    ahead = links_ahead(graph, step)
    rest = shop.duration[end] + paths_behind(graph, -step)[end + step]
    anchor = end
    anchor_end = heads[links_ahead(graph, -step)[end]]
    while anchor != limit:
        anchor = ahead[anchor]
        anchor_end = max(anchor_end, heads[anchor - step]) + shop.duration[anchor]
        if anchor_end + rest > choice.score:
            break
        choice = _consider(shop, graph, turn, choice, end, anchor, step)
    return choice


@kernel
def _move_inner_to_end(
    shop: Shop, graph: Graph, turn: Turn, choice: Choice, end: int, far_end: int, step: int
) -> tuple[Choice, int]:
    """Consider moving past a block's `end` each inner operation but the one next to it. Also returns their number.

    Such an operation ends no sooner than `end` does now, which with its job's tail rules out most in O(1).
    """
    tails = paths_behind(graph, -step)
    behind = links_ahead(graph, -step)
    block_end = paths_behind(graph, step)[end]
    count = 0
    node = behind[behind[end]]  # the block has at least three operations
    while node != far_end:
        if block_end + tails[node + step] <= choice.score:
            choice = _consider(shop, graph, turn, choice, node, end, step)
        node = behind[node]
        count += 1
    return choice, count


@kernel
def choose_move(shop: Shop, graph: Graph, turn: Turn, start: Small) -> tuple[Choice, int]:
    """The best move on the longest path from `start`, and this lane's share of the number of moves."""
    choice = no_choice(shop)
    moves = 0
    for block in range(list_blocks(graph, turn.outside, start, turn.key)):
        first = graph.listed[2 * block]
        last = graph.listed[2 * block + 1]
        closes = adjoins_block(shop, graph, last, 1)
        opens = adjoins_block(shop, graph, first, -1)
        if graph.after[first] == last:
            if closes or opens:
                choice = _consider(shop, graph, turn, choice, first, last, 1)
                moves += 1
            continue
        inner = 0
        if closes:
            choice = _move_end_inward(shop, graph, turn, choice, last, first, -1)
            choice, inner = _move_inner_to_end(shop, graph, turn, choice, last, first, 1)
        if opens:
            choice = _move_end_inward(shop, graph, turn, choice, first, last, 1)
            choice, inner = _move_inner_to_end(shop, graph, turn, choice, first, last, -1)
        if closes != opens:  # the far end then counts as an inner operation
            node, anchor, step = (first, last, 1) if closes else (last, first, -1)
            choice = _consider(shop, graph, turn, choice, node, anchor, step)
        moves += 2 * inner + 3 if closes != opens else closes * (4 * inner + 4)
    return choice, moves


class _Run(NamedTuple):
    """A block from its first operation up to a lane's own, with the longest paths that moves within it make."""

    first: Small
    machine_free: int  # when the operation before the block ends
    shift: int  # how much later the lane's operation ends without the first; never above 0
    longest_without_first: int  # the longest path that then leaves by a job
    longest_before_own: int  # the same before the lane's operation, as the block is now
    first_is_barred: bool  # from passing one of them, by the tabu table


@kernel
def _list_path(graph: Graph, turn: Turn, node: Small) -> Small:
    """List the path's operations, each block's first as its negative, and then a negative. Returns their number."""
    count = 0
    stays = False
    found = lanes()
    barrier()
    while found == lanes():
        # Node 0 is outside, and ends the path.
        own = 0
        i = 0
        while (i < lanes()) & (node != 0):
            own = (node if stays else -node) if lane() == i else own
            node, stays, rest = next_on_path(graph, node, turn.key)
            node = node if rest > 0 else 0
            i += 1
        found = last_lane_with(turn.outside[abs(own)] == 0) + 1
        if lane() <= found:
            graph.listed[count + lane()] = own if lane() < found else -1
        count += found
    barrier()
    return count


@kernel
def _scan_runs(
    shop: Shop, graph: Graph, turn: Turn, carried: _Run, node: Small, previous: Small, is_first: bool, step: Small
) -> _Run:
    """Each lane's run. `carried` is that of the operation before lane 0's."""
    heads = paths_behind(graph, step)
    tails = paths_behind(graph, -step)
    first_lane = last_lane_so_far_with(is_first)
    goes_on = first_lane < 0
    scan_from = max(first_lane, 0)
    first = shuffle(node, scan_from)
    machine_free = 0
    if is_first:
        machine_free = heads[links_ahead(graph, -step)[node]]
    machine_free = shuffle(machine_free, scan_from)
    first, machine_free = (carried.first, carried.machine_free) if goes_on else (first, machine_free)
    is_barred = passing_is_tabu(shop, turn, first, node, step)

    end = heads[node]
    start = heads[node] - shop.duration[node]
    by_job = heads[node - step] - start
    shift = running_max(machine_free - end if is_first else by_job, scan_from)
    shift = max(shift, carried.shift) if goes_on else shift
    without_first = end + shift + tails[node + step]
    before_own = start + tails[previous + step]
    without_first = running_max(0 if is_first else without_first, scan_from)
    before_own = running_max(0 if is_first else before_own, scan_from)
    barred_lane = last_lane_so_far_with(is_barred & (not is_first))
    return _Run(
        first,
        machine_free,
        shift,
        max(without_first, carried.longest_without_first if goes_on else 0),
        max(before_own, carried.longest_before_own if goes_on else 0),
        (barred_lane >= scan_from) | (goes_on & carried.first_is_barred),
    )


@kernel
def _run_of_last_lane(run: _Run) -> _Run:
    last = lanes() - 1
    return _Run(
        shuffle(run.first, last),
        shuffle(run.machine_free, last),
        shuffle(run.shift, last),
        shuffle(run.longest_without_first, last),
        shuffle(run.longest_before_own, last),
        last_lane_with(run.first_is_barred) == last,
    )


@kernel
def _estimates(shop: Shop, graph: Graph, run: _Run, node: Small, step: Small) -> tuple[int, int]:
    """`estimate` for the block's first operation going after `node`, and for `node` going before the first."""
    heads = paths_behind(graph, step)
    tails = paths_behind(graph, -step)
    first = run.first
    beyond = tails[links_ahead(graph, step)[node]]
    first_end = max(heads[node] + run.shift, heads[first - step]) + shop.duration[first]
    first_goes_after = max(run.longest_without_first, first_end + max(tails[first + step], beyond))

    # This move is made only if the first operation waits for its job, so the others can only be delayed.
    own_end = max(run.machine_free, heads[node - step]) + shop.duration[node]
    delay = max(own_end - heads[first] + shop.duration[first], 0)
    delayed = delay + max(run.longest_before_own, heads[node] - shop.duration[node] + beyond)
    return first_goes_after, max(own_end + tails[node + step], delayed)


@kernel
def _best_of_lanes(shop: Shop, graph: Graph, turn: Turn, choice: Choice, one: Choice, other: Choice) -> Choice:
    """Judge the lanes' moves by rising score, so that only the few that might win are tested."""
    one, other = (one, other) if one.score <= other.score else (other, one)
    least = warp_min(one.score)
    while least <= min(choice.score, tabu_score(shop)):
        owner = last_lane_with(one.score == least)
        move = Choice(least, shuffle(one.node, owner), shuffle(one.anchor, owner), shuffle(one.step, owner))
        if lane() == owner:
            one = other
            other = no_choice(shop)
        least = warp_min(one.score)
        choice = better_choice(shop, graph, turn, choice, move)
    return choice


@kernel
def _choose_by_scans(
    shop: Shop, graph: Graph, turn: Turn, choice: Choice, count: Small, step: Small
) -> tuple[Choice, int]:
    """The moves that involve a block's first operation, or with step -1 its last.

    A lane has one operation of the path.
    """
    no_time = 0 * shop.never  # in the type of the times
    moves = 0
    run = _Run(0, no_time, no_time, no_time, no_time, False)
    for done in range(0, count, lanes()):
        is_real = done + lane() < count
        number = min(done + lane(), count - 1)
        i = number if step > 0 else count - 1 - number
        node = abs(graph.listed[i])
        previous = abs(graph.listed[max(i - step, 0)])
        opens = graph.listed[i] < 0
        closes = graph.listed[i + 1] < 0
        is_first, is_last = (opens, closes) if step > 0 else (closes, opens)
        run = _scan_runs(shop, graph, turn, run, node, previous, is_first, step)
        first_goes_after, goes_before_first = _estimates(shop, graph, run, node, step)
        if run.first_is_barred & (first_goes_after >= turn.best):
            first_goes_after = tabu_score(shop)

        is_second = previous == run.first
        gains_at_first = adjoins_block(shop, graph, run.first, -step)
        is_mirrored_swap = is_second & is_last & (step < 0)
        may_gain = gains_at_first | (is_last & adjoins_block(shop, graph, node, step))
        first_moves = is_real & (not is_first) & may_gain & (not is_mirrored_swap)
        own_moves = is_real & gains_at_first & (not (is_first | is_second | is_last))
        moves += first_moves + own_moves
        one = Choice(first_goes_after if first_moves else shop.never, run.first, node, step)
        other = Choice(goes_before_first if own_moves else shop.never, node, run.first, -step)
        choice = _best_of_lanes(shop, graph, turn, choice, one, other)
        if done + lanes() < count:
            run = _run_of_last_lane(run)
    return choice, moves


@warp_body(choose_move)
def _choose_move_on_warp(shop: Shop, graph: Graph, turn: Turn, start: Small) -> tuple[Choice, int]:
    count = _list_path(graph, turn, start)
    choice, forward = _choose_by_scans(shop, graph, turn, no_choice(shop), count, 1)
    choice, backward = _choose_by_scans(shop, graph, turn, choice, count, -1)
    return choice, forward + backward
