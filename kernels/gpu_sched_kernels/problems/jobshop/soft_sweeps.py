"""Annealing a stretch of the order by sweeps, while the soft paths at its borders stay as they were.

A forward sweep places the operations by falling soft tail. It tries to move each new one before its machine
predecessor, again and again, while that one's job successor is still unplaced. So no cycle can arise, all that lies
before has a valid end and all that lies after a valid tail, and a swap is priced in O(1). The next sweep is the mirror
image. A stretch is worked on in a copy, so that many can be at once, each in its thread's cache.
"""

from typing import NamedTuple

import numpy as np

from ...language import Array, fill_items, kernel, unsigned, wide, wrapping_product
from ...language.rng import draw
from ...language.state import Scratch
from .shop import Shop
from .soft_paths import BACKWARD, FORWARD, Softness, Solution, soft_max

LOSS_BITS = 10  # the table of tolerated losses has 2^LOSS_BITS entries
_NUMBER_BITS = 21  # of an operation in a stretch
_MOST_DIGIT_BITS = 11
_MULTIPLIER = np.uint64(6364136223846793005)  # of a congruential generator (Knuth), whose top bits pick a loss


class Round(NamedTuple):
    stretches: int
    offset: int  # of the first cut. The piece before it belongs to the last stretch
    sweeps: int
    softness: Softness
    losses: Array  # equally likely tolerances
    key: int


class Side(NamedTuple):
    """Per entry of a stretch: what lies before it, or on the other side what lies after it."""

    paths: Array
    in_job: Array
    on_machine: Array


class Stretch(NamedTuple):
    """Its operations are entries 0..count-1. Each neighbor outside is a later entry, of which only the path is used."""

    before: Side
    after: Side
    length: Array
    node: Array
    swept_by: Array  # the number of the last sweep that placed it
    queue: Array  # the operations in the order of the next sweep, under their sort keys
    spare: Array
    latest: Array  # per machine, and then a sort's counts


def stretch_scratch(shop: Shop, size: int) -> Stretch:
    entries = size + 2 * (min(size, shop.jobs) + min(size, shop.machines))
    links = Scratch(entries, np.int32)
    side, counts = Side(Scratch(entries), links, links), Scratch(max(shop.machines, 1 << _MOST_DIGIT_BITS), np.int32)
    return Stretch(side, side, Scratch(size), Scratch(size, np.int32), links, Scratch(size), Scratch(size), counts)


@kernel
def _link_side(shop: Shop, solution: Solution, own: Stretch, direction: int, first: int, count: int, free: int) -> int:
    """Link each operation to its neighbors on one side, with new entries from `free` on. Returns the next free one."""
    side, step = own.before if direction == FORWARD else own.after, 1 - 2 * direction
    fill_items(own.latest, -1, shop.machines)
    for i in range(count):
        entry = i if direction == FORWARD else count - 1 - i
        node = own.node[entry]
        in_job, on_machine = solution.position[node - step] - first, own.latest[shop.machine[node]]
        if not 0 <= in_job < count:
            in_job, side.paths[free], free = free, solution.paths[direction, node - step], free + 1
        if on_machine < 0:
            on_machine, side.paths[free], free = free, solution.machine_paths[direction, node], free + 1
        side.in_job[entry], side.on_machine[entry], side.paths[entry] = (
            in_job,
            on_machine,
            solution.paths[direction, node],
        )
        own.latest[shop.machine[node]] = entry
    return free


@kernel
def _sort_falling(own: Stretch, paths: Array, count: int) -> None:
    """Fill the queue, by a radix sort."""
    top, bottom, key_bits, size_bits = paths[0], paths[0], 0, 1
    for entry in range(count):
        top, bottom = max(top, paths[entry]), min(bottom, paths[entry])
    while top - bottom >> key_bits:
        key_bits += 1
    while count >> size_bits and size_bits < _MOST_DIGIT_BITS:
        size_bits += 1
    passes = (key_bits + size_bits - 1) // size_bits
    bits, counts = (key_bits + passes - 1) // max(passes, 1), own.latest
    source, target = (own.spare, own.queue) if passes & 1 else (own.queue, own.spare)
    for entry in range(count):
        source[entry] = top - paths[entry] << _NUMBER_BITS | entry
    for digit in range(passes):
        shift, mask, total = _NUMBER_BITS + digit * bits, (1 << bits) - 1, 0
        fill_items(counts, 0, mask + 1)
        for i in range(count):
            counts[source[i] >> shift & mask] += 1
        for value in range(mask + 1):
            counts[value], total = total, total + counts[value]
        for i in range(count):
            value = source[i] >> shift & mask
            target[counts[value]] = source[i]
            counts[value] += 1
        source, target = target, source


@kernel
def _sweep(own: Stretch, behind: Side, ahead: Side, count: int, number: int, rules: Round, key: int) -> None:
    """Place the queue's operations. `behind.paths` are worked out anew, and `ahead.paths` stand for the rest."""
    heads, tails, length, soft, lots = behind.paths, ahead.paths, own.length, rules.softness, unsigned(key | 1)
    for i in range(count):
        mover = own.queue[i] & (1 << _NUMBER_BITS) - 1
        stop, other = ahead.on_machine[mover], behind.on_machine[mover]
        ready, rest, beyond = heads[behind.in_job[mover]], tails[ahead.in_job[mover]], tails[stop]
        end = soft_max(heads[other], ready, soft) + length[mover]
        while other < count and own.swept_by[ahead.in_job[other]] != number and ahead.in_job[other] != mover:
            earlier, other_rest = behind.on_machine[other], tails[ahead.in_job[other]]
            now = soft_max(heads[other] + other_rest, end + soft_max(rest, beyond, soft), soft)
            new_end = soft_max(heads[earlier], ready, soft) + length[mover]
            other_tail = soft_max(other_rest, beyond, soft) + length[other]
            through_other = soft_max(new_end, heads[behind.in_job[other]], soft) + other_tail
            lots = wrapping_product(lots, _MULTIPLIER)
            if soft_max(new_end + rest, through_other, soft) - now >= rules.losses[lots >> unsigned(64 - LOSS_BITS)]:
                break
            following = ahead.on_machine[mover]
            ahead.on_machine[earlier], ahead.on_machine[mover], ahead.on_machine[other] = mover, other, following
            behind.on_machine[mover], behind.on_machine[other], behind.on_machine[following] = earlier, mover, other
            other, end, beyond = earlier, new_end, other_tail
        heads[mover], own.swept_by[mover], passed = end, number, ahead.on_machine[mover]
        while passed != stop:
            end = heads[passed] = soft_max(end, heads[behind.in_job[passed]], soft) + length[passed]
            passed = ahead.on_machine[passed]


@kernel
def _anneal(shop: Shop, solution: Solution, own: Stretch, rules: Round, first: int, count: int) -> None:
    """Rewrite positions first..first+count-1 of the order."""
    for entry in range(count):
        own.node[entry] = solution.order[first + entry]
        own.length[entry] = solution.length[own.node[entry]]
    free = _link_side(shop, solution, own, FORWARD, first, count, count)
    fill_items(own.swept_by, -1, _link_side(shop, solution, own, BACKWARD, first, count, free))
    key = draw(rules.key, first)
    is_forward = rules.key & 1 == 0
    _sort_falling(own, own.after.paths if is_forward else own.before.paths, count)
    for number in range(rules.sweeps):
        behind, ahead = (own.before, own.after) if is_forward else (own.after, own.before)
        _sweep(own, behind, ahead, count, number, rules, draw(key, number))
        _sort_falling(own, behind.paths, count)
        is_forward = not is_forward
    for i in range(count):
        solution.order[first + (i if is_forward else count - 1 - i)] = own.node[own.queue[i] & (1 << _NUMBER_BITS) - 1]


@kernel
def anneal_stretch(item: int, own: Stretch, shop: Shop, solution: Solution, rules: Round) -> None:
    """O(its operations) per sweep."""
    first = rules.offset + wide(shop.operations) * item // rules.stretches
    stop = rules.offset + wide(shop.operations) * (item + 1) // rules.stretches
    for piece in range(2):
        low, high = (first, min(stop, shop.operations)) if piece == 0 else (0, stop - shop.operations)
        if high - low > 1:
            _anneal(shop, solution, own, rules, low, high - low)
