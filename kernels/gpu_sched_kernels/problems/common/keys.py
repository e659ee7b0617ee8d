"""Rows from random keys: the genes, in the order of their keys.

Whole numbers of 32 bits sort much faster than keys with their positions do. So each key is cut down to its leading
bits, with its position below them. After the sort, only keys that share those bits can be out of order.
"""

import numpy as np

from ...language import Array, Small, kernel
from ...language.warp import raise_flag

_ALL_BUT_THE_SIGN = 0x7FFFFFFF


@kernel
def pack_keys(item: int, scratch: Array, keys: Array, position_mask: Small, packed: Array, has_nan: Array) -> None:
    row = keys[item]
    out = packed[item]
    is_any_nan = False
    for i in range(len(row)):
        is_any_nan |= row[i] != row[i]
        # Adding zero makes -0.0 the same as 0.0.
        bits = np.float32(np.float32(row[i]) + np.float32(0)).view(np.int32)
        # A float's bits sort like a whole number's, once those of a negative one are turned over.
        ordered = bits ^ ((bits >> 31) & _ALL_BUT_THE_SIGN)
        out[i] = (ordered & ~position_mask) | i
    if is_any_nan:
        raise_flag(has_nan)


@kernel
def unpack_keys(
    item: int,
    scratch: Array,
    keys: Array,
    position_mask: Small,
    packed: Array,
    genes: Array,
    rows: Array,
    gave_up: Array,
) -> None:
    """Finish the order by an insertion sort, and write the row. It gives up where many keys are nearly equal."""
    own = packed[item]
    moves = 0
    for i in range(1, len(own)):
        entry = own[i]
        place = i
        while (own[place - 1] | position_mask) == (entry | position_mask):
            if keys[item, own[place - 1] & position_mask] <= keys[item, entry & position_mask]:
                break
            own[place] = own[place - 1]
            place -= 1
            own[place] = entry
            moves += 1
            if moves > 4 * len(own):
                raise_flag(gave_up)
                return
            if place == 0:
                break
    for i in range(len(own)):
        rows[item, i] = genes[own[i] & position_mask]


@kernel
def rows_of_orders(item: int, scratch: Array, genes: Array, orders: Array, rows: Array) -> None:
    """An order lists the positions of the sorted genes. In a shop those are the operations."""
    for i in range(len(genes)):
        rows[item, i] = genes[orders[item, i]]
