"""One annealing sweep over a stretch of the schedule.

A forward sweep places the operations by falling soft tail. It tries to move each new one before its machine
predecessor, again and again, while that one's job successor has a shorter tail, and so is still unplaced. So no cycle
can arise, all that lies before has a valid end and all that lies after a valid tail, and a swap is priced in O(1). The
next sweep is the mirror image.
"""

from typing import NamedTuple

import numpy as np

from ...language import Array, Small, fill_items, index_type, kernel, small, unsigned, wide, wrapping_product
from ...language.state import Scratch
from ...language.warp import any_lane, barrier, spread, warp_body
from .soft_paths import Softness, soft_max

LOSS_BITS = 10  # the table of tolerated losses has 2^LOSS_BITS entries
_NUMBER_BITS = 21  # of an operation in a stretch
_MOST_DIGIT_BITS = 11
_MULTIPLIER = np.uint64(6364136223846793005)  # of a congruential generator (Knuth), whose top bits pick a loss
_FINISHED = -1


class Heat(NamedTuple):
    softness: Softness
    # Between the two paths by which a swap is priced. It is softer, so that a gain on the shorter one counts for more.
    pair_softness: Softness
    losses: Array  # equally likely tolerances


class Side(NamedTuple):
    """Per entry of a stretch: what lies before it, or on the other side what lies after it."""

    paths: Array
    in_job: Array
    on_machine: Array


class Stretch(NamedTuple):
    """Its operations are entries 0..count-1.

    Then comes an entry per machine, which closes its operations into a ring, and one for each job neighbor outside.
    Those have the paths at the borders, which stay as they are.
    """

    before: Side
    after: Side
    length: Array
    # One thread sorts the operations.
    queue: Array
    spare: Array
    counts: Array
    # A warp follows the machines.
    machine: Array
    due: Array  # per machine: its next operation to place
    due_tail: Array  # and that one's tail


def stretch_scratch(jobs: int, machines: int, size: int, times: type, on_warp: bool) -> Stretch:
    entries = size + machines + min(size, jobs)
    link = index_type(entries) if on_warp else np.int32
    side = Side(Scratch(entries, times), Scratch(size, link), Scratch(size + machines, link))
    sorting = (Scratch(each * (not on_warp)) for each in (size, size, 1 << _MOST_DIGIT_BITS))
    following = (Scratch(each * on_warp, kind) for each, kind in ((size, link), (machines, link), (machines, times)))
    return Stretch._make([side, side, Scratch(size, times), *sorting, *following])


@kernel
def _place(own: Stretch, behind: Side, ahead: Side, count: Small, mover: Small, heat: Heat, key: int) -> None:
    """Move one operation back on its machine for as long as the Metropolis rule allows, and time those it passed."""
    heads = behind.paths
    tails = ahead.paths
    length = own.length
    soft = heat.softness
    pair_soft = heat.pair_softness
    stop = ahead.on_machine[mover]
    other = behind.on_machine[mover]
    ready = heads[behind.in_job[mover]]
    rest = tails[ahead.in_job[mover]]
    beyond = tails[stop]
    end = soft_max(heads[other], ready, soft) + length[mover]
    lots = unsigned(key ^ (wide(mover) << 1))
    while other < count and (tails[ahead.in_job[other]] < tails[mover]) | (ahead.in_job[other] >= count):
        earlier = behind.on_machine[other]
        other_rest = tails[ahead.in_job[other]]
        now = soft_max(heads[other] + other_rest, end + soft_max(rest, beyond, soft), pair_soft)
        new_end = soft_max(heads[earlier], ready, soft) + length[mover]
        other_tail = soft_max(other_rest, beyond, soft) + length[other]
        through_other = soft_max(new_end, heads[behind.in_job[other]], soft) + other_tail
        lots = wrapping_product(lots, _MULTIPLIER)
        if soft_max(new_end + rest, through_other, pair_soft) - now >= heat.losses[lots >> unsigned(64 - LOSS_BITS)]:
            break
        following = ahead.on_machine[mover]
        ahead.on_machine[earlier] = mover
        ahead.on_machine[mover] = other
        ahead.on_machine[other] = following
        behind.on_machine[mover] = earlier
        behind.on_machine[other] = mover
        behind.on_machine[following] = other
        other = earlier
        end = new_end
        beyond = other_tail
    passed = ahead.on_machine[mover]
    heads[mover] = end
    while passed != stop:
        end = heads[passed] = soft_max(end, heads[behind.in_job[passed]], soft) + length[passed]
        passed = ahead.on_machine[passed]


@kernel
def _sort_falling(own: Stretch, paths: Array, count: int) -> None:
    """Fill the queue with the operations under their sort keys, by a radix sort."""
    top = paths[0]
    bottom = paths[0]
    key_bits = 0
    size_bits = 1
    for entry in range(count):
        top = max(top, paths[entry])
        bottom = min(bottom, paths[entry])
    while (top - bottom) >> key_bits:
        key_bits += 1
    while count >> size_bits and size_bits < _MOST_DIGIT_BITS:
        size_bits += 1
    passes = (key_bits + size_bits - 1) // size_bits
    bits = (key_bits + passes - 1) // max(passes, 1)
    counts = own.counts
    source, target = (own.spare, own.queue) if passes & 1 else (own.queue, own.spare)
    for entry in range(count):
        source[entry] = ((top - paths[entry]) << _NUMBER_BITS) | entry
    for digit in range(passes):
        shift = _NUMBER_BITS + digit * bits
        mask = (1 << bits) - 1
        total = 0
        fill_items(counts, 0, mask + 1)
        for i in range(count):
            counts[(source[i] >> shift) & mask] += 1
        for value in range(mask + 1):
            with_value = counts[value]
            counts[value] = total
            total += with_value
        for i in range(count):
            value = (source[i] >> shift) & mask
            target[counts[value]] = source[i]
            counts[value] += 1
        source, target = target, source


@kernel
def sweep(own: Stretch, behind: Side, ahead: Side, count: Small, heat: Heat, key: int) -> None:
    """`behind.paths` are worked out anew, and `ahead.paths` stand for the rest. `key` is odd. O(operations)."""
    _sort_falling(own, ahead.paths, count)
    for i in range(count):
        _place(own, behind, ahead, count, own.queue[i] & ((1 << _NUMBER_BITS) - 1), heat, key)


@kernel
def _make_due(own: Stretch, ahead: Side, count: Small, machine: Small, entry: Small) -> None:
    own.due[machine] = entry
    own.due_tail[machine] = ahead.paths[entry] if entry < count else _FINISHED


@kernel
def _ready_machine(own: Stretch, behind: Side, count: Small) -> Small:
    """Of this lane's machines that need not wait, the one that is furthest behind, or -1.

    An operation waits while one with a longer tail may still delay its job predecessor.
    """
    chosen = -1
    longest = _FINISHED
    for machine in spread(len(own.due)):
        tail = own.due_tail[machine]
        previous = behind.in_job[min(own.due[machine], count - 1)]
        is_ready = (previous >= count) | (own.due_tail[own.machine[min(previous, count - 1)]] <= tail)
        if is_ready & (tail > longest):
            chosen = machine
            longest = tail
    return small(chosen)


@warp_body(sweep)
def _sweep_on_warp(own: Stretch, behind: Side, ahead: Side, count: Small, heat: Heat, key: int) -> None:
    for machine in spread(len(own.due)):
        _make_due(own, ahead, count, machine, ahead.on_machine[count + machine])
    barrier()
    machine = _ready_machine(own, behind, count)
    while any_lane(machine >= 0):
        barrier()
        if machine >= 0:
            mover = own.due[machine]
            _make_due(own, ahead, count, machine, ahead.on_machine[mover])
            _place(own, behind, ahead, count, mover, heat, key)
        barrier()
        machine = _ready_machine(own, behind, count)
    barrier()
