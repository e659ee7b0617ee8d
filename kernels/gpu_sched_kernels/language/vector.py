"""Vectors: several neighboring entries of an array, which one instruction handles at once.

On the CPU a vector is 64 bytes, such as 16 lanes of 32 bits. The compiler splits it over the registers that the
processor has, so it is right with SSE or NEON as well as with AVX2 and AVX-512. On a GPU a vector is one number, and
each thread is one lane. The bodies here are those of that single lane.

Sums of integers wrap around, so the caller chooses a type that is wide enough.
An array for vectors comes from `Backend.for_vectors`.
"""

from typing import Any

from . import Array, Small, kernel


@kernel
def vector_size(array: Array) -> Small:
    """How many of its entries a vector holds."""
    return 1


@kernel
def load_vector(array: Array, first: int) -> Any:
    return array[first]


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
def repeated(array: Array, number: Any) -> Any:
    """A vector of the array's type with this number in every lane."""
    return number


@kernel
def first_lane_at_most(one: Any, other: Any) -> Small:
    """The first lane in which one vector of signed integers is at most the other, or their size if there is none."""
    return 0 if one <= other else 1
