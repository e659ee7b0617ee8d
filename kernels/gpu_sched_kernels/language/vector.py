"""Vectors: several neighboring entries of an array, which one instruction handles at once.

On the CPU a vector is 64 bytes, such as 16 lanes of 32 bits. The compiler splits it over the registers that the
processor has, so it is right with SSE or NEON as well as with AVX2 and AVX-512. On a GPU a vector is one number, and
each thread is one lane. The bodies here are those of that single lane.

Sums of integers wrap around, so the caller chooses a type that is wide enough.
An array for vectors comes from `Backend.for_vectors`.
"""

from typing import Any

from . import Array, Small, kernel, wide

BLOCK = 8  # entries of a table that `load_blocks` reads for each lane


@kernel
def vector_size(array: Array) -> Small:
    """How many of its entries a vector holds."""
    return 1


@kernel
def load_vector(array: Array, first: int) -> Any:
    return array[first]


@kernel
def load_blocks(table: Array, origin: Small, places: Array, first: Small, scale: Small) -> tuple:
    """BLOCK vectors. Their lane i holds the flat table's entries from `origin + scale * places[first + i]` on.

    That must be a multiple of BLOCK, so that a GPU can read them at once.
    """
    at = origin + scale * places[first]
    return (
        table[at],
        table[at + 1],
        table[at + 2],
        table[at + 3],
        table[at + 4],
        table[at + 5],
        table[at + 6],
        table[at + 7],
    )


@kernel
def store_vector(array: Array, first: int, vector: Any) -> None:
    array[first] = vector


@kernel
def larger(one: Any, other: Any) -> Any:
    """Lane by lane."""
    return max(one, other)


@kernel
def added(one: Any, other: Any) -> Any:
    """Lane by lane."""
    return one + other


@kernel
def subtracted(one: Any, other: Any) -> Any:
    """Lane by lane."""
    return one - other


@kernel
def multiplied(one: Any, other: Any) -> Any:
    """Of float32, in lanes or alone. The product is rounded before anything is added, so backends agree to the bit."""
    return one * other


@kernel
def divided(one: Any, other: Any) -> Any:
    """Lanes of real numbers."""
    return one / other


@kernel
def where_at_most(one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` if one <= other, and `otherwise` if not."""
    return then if one <= other else otherwise


@kernel
def where_equal(one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    return then if one == other else otherwise


@kernel
def weighted_sum(values: Any, weights: Any) -> int:
    """Over the lanes of signed integers. With lanes of 16 bits it must fit in 32, and otherwise in 64."""
    return wide(values) * weights


@kernel
def repeated(array: Array, number: Any) -> Any:
    """A vector of the array's type with this number in every lane."""
    return number


@kernel
def first_lane_at_most(one: Any, other: Any) -> Small:
    """The first lane in which one vector of signed integers is at most the other, or their size if there is none."""
    return 0 if one <= other else 1
