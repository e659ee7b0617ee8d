"""Kernels that are put together from parts when they are compiled.

A slot is a kernel function with a default body, often an empty one. A part is a class, usually a named tuple with the
part's arrays, that fills some slots with bodies of its own. In a kernel that is fused with a part, every call of those
slots goes to the part's bodies. The compiler inlines them, so a slot that is left empty costs nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import Function, Marked, kernel


def slot(function: Marked) -> Marked:
    """Mark kernel code that a part may replace."""
    function.is_slot = True  # type: ignore[attr-defined]
    return kernel(function)


def fills(which: Function, *parts: Any) -> Callable[[Marked], Marked]:
    """Mark the body that these parts have for a slot. It takes the slot's arguments."""

    def mark(function: Marked) -> Marked:
        for part in parts:
            part.filled = getattr(part, "filled", {}) | {which: function}
        return kernel(function)

    return mark


@dataclass(frozen=True)
class Fused:
    """A kernel with its slots filled. It is launched like any other."""

    body: Function
    parts: tuple[type, ...]

    @property
    def filled(self) -> dict[Function, Function]:
        return {which: body for part in self.parts for which, body in getattr(part, "filled", {}).items()}


Launchable = Function | Fused


def fused(body: Function, *parts: type) -> Fused:
    return Fused(body, parts)


def unfused(body: Launchable) -> Function:
    return body.body if isinstance(body, Fused) else body
