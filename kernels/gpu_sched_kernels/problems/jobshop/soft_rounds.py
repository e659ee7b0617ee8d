"""A round of annealing: the order is cut into pieces, which are swept at once while their borders stay as they were.

A piece is worked on in a copy, in a thread's cache or a warp's shared memory. Several tries may be made at each, of
which the best is kept.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, narrow, small, wide
from ...language.rng import draw
from ...language.warp import barrier, is_leader, spread
from .shop import Shop
from .soft_paths import BACKWARD, FORWARD, Softness, Solution, soft_max
from .soft_sweeps import Heat, Side, Stretch, sweep


class Round(NamedTuple):
    cuts: Array  # piece p has positions cuts[p] to cuts[p + 1] - 1. The first and the last make one stretch
    sweeps: Small
    heat: Heat
    own_slack: int  # of a path. What it has beyond this is shared out among the pieces
    key: int


class Tries(NamedTuple):
    times: Array  # per try and position: rising along the piece's new order
    lengths: Array  # per try and piece: the soft length of the paths through it


@kernel
def _border(
    shop: Shop, solution: Solution, rules: Round, direction: Small, outer: Small, inner: Small, others: Small
) -> int:
    """The path of a neighbor outside, behind which lie `others` positions.

    They get their share of the slack. Without that, every piece would spend all of it.
    """
    path = solution.paths[direction, outer]
    slack = solution.longest[direction] - path - solution.paths[1 - direction, inner] - rules.own_slack
    return path + wide(max(slack, 0)) * others // shop.operations if path > 0 else path


@kernel
def _link_side(
    shop: Shop, solution: Solution, own: Stretch, rules: Round, direction: Small, first: Small, count: Small
) -> None:
    side, other_side = (own.before, own.after) if direction == FORWARD else (own.after, own.before)
    others = first if direction == FORWARD else shop.operations - first - count
    for entry in spread(count):
        node = solution.order[first + entry]
        in_job = node - 1 + 2 * direction
        on_machine = solution.neighbor[direction, node]
        job_link = solution.position[in_job] - first
        machine_link = solution.position[on_machine] - first
        if not 0 <= job_link < count:
            job_link = count + shop.machines + (shop.job[node] if shop.jobs <= count else entry)
            side.paths[job_link] = _border(shop, solution, rules, direction, in_job, node, others)
        if not 0 <= machine_link < count:
            machine_link = count + shop.machine[node]
            side.paths[machine_link] = _border(shop, solution, rules, direction, on_machine, node, others)
            other_side.on_machine[machine_link] = entry
        side.in_job[entry] = job_link
        side.on_machine[entry] = machine_link
        side.paths[entry] = solution.paths[direction, node]


@kernel
def _copy_piece(shop: Shop, solution: Solution, own: Stretch, rules: Round, first: Small, count: Small) -> None:
    barrier()
    for ring in spread(count, count + shop.machines):
        own.before.on_machine[ring] = own.after.on_machine[ring] = ring
    for entry in spread(count):
        own.length[entry] = solution.length[solution.order[first + entry]]
    for entry in spread(min(count, len(own.machine))):
        own.machine[entry] = shop.machine[solution.order[first + entry]]
    barrier()
    for direction in range(BACKWARD + 1):
        _link_side(shop, solution, own, rules, direction, first, count)
    barrier()


@kernel
def _soft_length(behind: Side, ahead: Side, count: Small, softness: Softness) -> int:
    """Of the paths that leave a piece. The soft maximum depends on the order of its terms, so one lane does it all."""
    length = 0
    for entry in range(count):
        if ahead.in_job[entry] >= count:
            length = soft_max(length, behind.paths[entry] + ahead.paths[ahead.in_job[entry]], softness)
        if ahead.on_machine[entry] >= count:
            length = soft_max(length, behind.paths[entry] + ahead.paths[ahead.on_machine[entry]], softness)
    return length


@kernel
def _anneal(
    shop: Shop, solution: Solution, own: Stretch, rules: Round, tries: Tries, number: Small, piece: Small
) -> None:
    first = rules.cuts[piece]
    count = rules.cuts[piece + 1] - rules.cuts[piece]
    _copy_piece(shop, solution, own, rules, first, count)
    key = draw(draw(rules.key, piece), number)
    is_forward = (rules.key & 1) == 0
    for done in range(rules.sweeps):
        is_forward = not is_forward
        behind, ahead = (own.before, own.after) if is_forward else (own.after, own.before)
        sweep(own, behind, ahead, count, rules.heat, draw(key, done) | 1)
    behind, ahead = (own.before, own.after) if is_forward else (own.after, own.before)
    for entry in spread(count):
        tries.times[number, first + entry] = behind.paths[entry] if is_forward else -behind.paths[entry]
    if is_leader() and len(tries.times) > 1:
        tries.lengths[number, piece] = _soft_length(behind, ahead, count, rules.heat.softness)


@narrow
def anneal_stretch(item: Small, own: Stretch, shop: Shop, solution: Solution, rules: Round, tries: Tries) -> None:
    """One try at one stretch."""
    stretches = small(len(rules.cuts) - 2)
    for piece in range(item % stretches, stretches + 1, stretches):
        if rules.cuts[piece] < rules.cuts[piece + 1]:
            _anneal(shop, solution, own, rules, tries, item // stretches, piece)


@kernel
def keep_best_try(
    piece: int, scratch: Array, solution: Solution, rules: Round, tries: Tries, span: int, keys: Array, nodes: Array
) -> None:
    """Keys that sort the positions into the new order, and the nodes that are there now. No time exceeds `span`."""
    best = 0
    for number in range(len(tries.lengths)):
        best = number if tries.lengths[number, piece] < tries.lengths[best, piece] else best
    for i in spread(rules.cuts[piece], rules.cuts[piece + 1]):
        keys[i] = piece * span + tries.times[best, i]
        nodes[i] = solution.order[i]


@kernel
def reorder(position: int, scratch: Array, ranking: Array, nodes: Array, order: Array) -> None:
    order[position] = nodes[ranking[position]]
