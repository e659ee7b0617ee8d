"""A radix sort within one thread: a few counting sorts, from the lowest digit of the keys to the highest."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...language import Array, Small, fill_items, kernel, small
from ...language.state import Scratch

_MOST_DIGIT_BITS = 8


class Sorter(NamedTuple):
    keys: Array  # not negative
    order: Array  # the result: the positions of the keys, from the least key to the greatest, and stable
    spare: Array
    counts: Array


def sorter_scratch(size: int, key_type: DTypeLike, lies_together: bool = True) -> Sorter:
    positions = Scratch(size, np.int32, lies_together=lies_together)
    counts = Scratch(1 << _MOST_DIGIT_BITS if size else 0, np.int32, lies_together=lies_together)
    return Sorter(Scratch(size, key_type, lies_together=lies_together), positions, positions, counts)


@kernel
def _sort_by_digit(sorter: Sorter, source: Array, target: Array, shift: Small, bits: Small) -> None:
    keys = sorter.keys
    counts = sorter.counts
    mask = (1 << bits) - 1
    fill_items(counts, 0, mask + 1)
    for i in range(len(keys)):
        counts[(keys[i] >> shift) & mask] += 1
    total = 0
    for digit in range(mask + 1):
        with_digit = counts[digit]
        counts[digit] = total
        total += with_digit
    for i in range(len(keys)):
        position = source[i] if shift > 0 else i
        digit = (keys[position] >> shift) & mask
        place = counts[digit]
        counts[digit] = place + 1
        target[place] = position


@kernel
def sort_keys(sorter: Sorter, greatest: int) -> None:
    """No key may exceed `greatest`. An even number of passes leaves the result in `order`."""
    key_bits = 2
    while (greatest >> key_bits) > 0:
        key_bits += 1
    pairs = (key_bits + 2 * _MOST_DIGIT_BITS - 1) // (2 * _MOST_DIGIT_BITS)
    bits = small((key_bits + 2 * pairs - 1) // (2 * pairs))
    for pair in range(pairs):
        _sort_by_digit(sorter, sorter.order, sorter.spare, 2 * pair * bits, bits)
        _sort_by_digit(sorter, sorter.spare, sorter.order, (2 * pair + 1) * bits, bits)
