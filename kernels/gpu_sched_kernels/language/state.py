"""The memory that an item of a launch has to itself, which its kernel gets as the second argument.

A state is a `Scratch`, an array with a row per item that is kept from launch to launch, or a named tuple of states.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

State: TypeAlias = Any


@dataclass(frozen=True)
class Scratch:
    """Working memory. It starts with arbitrary contents."""

    size: int = 0
    dtype: DTypeLike = np.int64
    # A GPU's cache serves it as well as shared memory would, and leaves room for more warps. That is so if little of it
    # is in use at a time, or if the threads of a warp go through it in step.
    suits_cache: bool = False
    # A GPU's thread reads runs of it, at places that its neighbors do not share. So the state goes to the cache, with
    # this part in one piece per thread.
    lies_together: bool = False
    holds_vectors: bool = False


NO_SCRATCH = Scratch()


def parts(state: State) -> Iterator[Any]:
    if isinstance(state, tuple):
        for part in state:
            yield from parts(part)
    else:
        yield state


def mapped(function: Callable[[Any], Any], state: State) -> State:
    """The same named tuples, with `function` applied to each of the `parts`."""
    return type(state)(*(mapped(function, part) for part in state)) if isinstance(state, tuple) else function(state)


def part_size(part: Any) -> int:
    return part.size if isinstance(part, Scratch) else int(part.shape[1])


def part_bytes(part: Any) -> int:
    """Per item, rounded up so that the next part is aligned."""
    return -(-part_size(part) * np.dtype(part.dtype).itemsize // 8) * 8
