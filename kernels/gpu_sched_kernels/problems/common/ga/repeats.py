"""Finding what repeats in a population. After a stable sort, the first of each kind stays unflagged."""

from typing import Any

import numpy as np

from ....language import Array, kernel, unsigned, wide, wrapping_product
from ....language.rng import draw
from ..rows import Rows

_MULTIPLIER = np.uint64(0x100000001B3)


@kernel
def _mixed(bits: Any, values: Array) -> Any:
    for i in range(len(values)):
        bits = wrapping_product(bits ^ unsigned(values[i] + 1), _MULTIPLIER)
    return bits


@kernel
def hash_rows(item: int, scratch: Array, rows: Rows, hashes: Array) -> None:
    """40 bits: few enough for a fast sort, and a rare collision only costs a row a needless mutation."""
    bits = _mixed(_mixed(unsigned(0), rows.genes[item]), rows.machines[item])
    hashes[item] = draw(wide(bits), 0) >> 23


@kernel
def flag_repeats(item: int, scratch: Array, keys: Array, order: Array, members: int, flags: Array) -> None:
    """Flag each child whose key a member or an earlier child has. The keys of so many members come first."""
    this = order[item]
    if this >= members:
        flags[this - members] = item > 0 and keys[this] == keys[order[max(item - 1, 0)]]
