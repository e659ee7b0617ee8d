"""How the lanes of a warp share one item of `Backend.warps`.

The bodies here are those of a single lane, which is what a CPU thread and an item of `Backend.each` have. On a GPU's
warp, the backend supplies others. Every lane must reach a collective. Only `barrier` orders memory.
"""

from collections.abc import Callable
from typing import Any

from . import Array, Function, Marked, Small, kernel


def warp_body(serial: Function) -> Callable[[Marked], Marked]:
    """Mark the body that a warp runs in place of `serial`, where no single one is fast on both.

    A test holds them equal.
    """

    def mark(function: Marked) -> Marked:
        serial.on_warp = kernel(function)  # type: ignore[attr-defined]
        return function

    return mark


def spread(*bounds: int) -> range:
    """A `range` of step 1 for a `for` loop, of which each lane takes its share."""
    return range(*bounds)


@kernel
def lane() -> Small:
    return 0


@kernel
def lanes() -> Small:
    return 1


@kernel
def barrier() -> None:
    """What any lane wrote before it, every lane sees after it."""
    return  # Numba cannot give line numbers to a function that is only a docstring


@kernel
def shuffle(value: Any, source: Small) -> Any:
    """The value that lane `source` has."""
    return value


@kernel
def last_lane_with(flag: bool) -> Small:
    """The highest lane with the flag, or -1."""
    return 0 if flag else -1


@kernel
def last_lane_so_far_with(flag: bool) -> Small:
    """Likewise, among the lanes up to this one."""
    return last_lane_with(flag)


@kernel
def any_lane(flag: bool) -> bool:
    return flag


@kernel
def warp_min(value: Any) -> Any:
    return value


@kernel
def warp_max(value: Any) -> Any:
    return value


@kernel
def warp_sum(value: Any) -> Any:
    return value


@kernel
def raise_to(values: Array, place: int, value: int) -> bool:
    """Whether `value` was higher than `values[place]`, which it then replaces. Lanes may meet at one place."""
    if value <= values[place]:
        return False
    values[place] = value
    return True


@kernel
def post(values: Array, place: int, value: int) -> None:
    """A store at a place where lanes may meet. One of them wins."""
    values[place] = value


@kernel
def raise_flag(flag: Array) -> None:
    """Set the one entry of an array that all items of a launch share."""
    flag[0] = 1


@kernel
def is_leader() -> bool:
    """True in the one lane that does what must be done once."""
    return lane() == 0


@kernel
def running_max(value: int, first: Small) -> int:
    """The greatest value in the lanes from `first` to this one. Lanes that share a `first` must be neighbors."""
    distance = 1
    while distance < lanes():
        value = max(value, shuffle(value, max(lane() - distance, first)))
        distance *= 2
    return value


@kernel
def copy_together(target: Array, source: Array, count: Small) -> None:
    for i in spread(count):
        target[i] = source[i]


@kernel
def fill_together(target: Array, value: int, count: Small) -> None:
    for i in spread(count):
        target[i] = value
