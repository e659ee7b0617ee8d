"""Where a chart goes. This does not import matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Canvas(NamedTuple):
    title: str
    axes: Axes | None = None  # the user's; without them, a figure is made
