"""Finding what repeats in a population. After a stable sort, the first of each kind stays unflagged."""

import numpy as np

from ....language import Array, kernel, unsigned, wide, wrapping_product
from ....language.rng import draw

_MULTIPLIER = np.uint64(0x100000001B3)


@kernel
def hash_rows(item: int, scratch: Array, rows: Array, hashes: Array) -> None:
    """36 bits: few enough for a fast sort, and a collision only lets a duplicate through."""
    row = rows[item]
    bits = unsigned(0)
    for i in range(len(row)):
        bits = wrapping_product(bits ^ unsigned(row[i] + 1), _MULTIPLIER)
    hashes[item] = draw(wide(bits), 0) >> 27


@kernel
def flag_equal_rows(item: int, scratch: Array, rows: Array, hashes: Array, order: Array, flags: Array) -> None:
    this = order[item]
    previous = order[max(item - 1, 0)]
    is_equal = item > 0 and hashes[this] == hashes[previous]
    for i in range(rows.shape[1] if is_equal else 0):
        is_equal &= rows[this, i] == rows[previous, i]
    flags[this] = is_equal


@kernel
def flag_equal_values(item: int, scratch: Array, values: Array, order: Array, flags: Array) -> None:
    flags[order[item]] = item > 0 and values[order[item]] == values[order[max(item - 1, 0)]]


@kernel
def store_values(item: int, scratch: Array, listed: Array, new_values: Array, values: Array) -> None:
    values[listed[item]] = new_values[item]
