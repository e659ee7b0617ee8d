"""Counter-based random numbers: a value depends on a key and a counter, never on the thread that asks for it.

The mixing function is SplitMix64's (Steele, Lea and Flood 2014). Values are non-negative int64, and serve as keys too.
"""

from typing import Any

import numpy as np

from . import Small, kernel, unsigned, wide, wrapping_product

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_UNIT = 2.0**-53


@kernel
def draw(key: int, counter: int) -> Any:
    """63 random bits."""
    bits = wrapping_product(unsigned(wide(counter) + 1), _GOLDEN) ^ unsigned(key)
    bits = wrapping_product(bits ^ (bits >> np.uint64(30)), _FIRST)
    bits = wrapping_product(bits ^ (bits >> np.uint64(27)), _SECOND)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


@kernel
def draw_below(key: int, counter: int, bound: int) -> Small:
    """A number in 0..bound-1, for a bound below 2^31. It multiplies, since a GPU divides slowly."""
    return ((draw(key, counter) >> 31) * bound) >> 32


@kernel
def draw_unit(key: int, counter: int) -> Any:
    """A real number in [0, 1)."""
    return (draw(key, counter) >> 10) * _UNIT


def derive(key: int, *counters: int) -> int:
    """The key of an independent stream, on the host."""
    for counter in counters:
        key = int(draw(key, counter))
    return key


def draws(key: int, count: int) -> np.ndarray:
    """`draw` for the counters 0..count-1, on the host."""
    return draw(key, np.arange(count))  # type: ignore[arg-type]


def draw_units(key: int, count: int) -> np.ndarray:
    """`draw_unit` for the counters 0..count-1, on the host."""
    return draw_unit(key, np.arange(count))  # type: ignore[arg-type]
