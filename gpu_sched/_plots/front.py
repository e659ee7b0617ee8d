"""A Pareto front."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._output.chart import Canvas
from .._output.text import number_text
from .figure import ACCENT, INK, MUTED, new_axes


def draw_front(names: list[str], values: np.ndarray, canvas: Canvas) -> Figure:
    """A third objective is the points' color. With more, a point is a line across an axis for each."""
    figure, axes = new_axes(canvas)
    if len(names) not in (2, 3):
        _draw_parallel_axes(axes, names, values)
        return figure
    if len(names) == 2:
        axes.step(*values.T, where="post", color=MUTED, linewidth=0.8)
        axes.plot(*values.T, "o", color=ACCENT, markersize=4)
    else:
        dots = axes.scatter(values[:, 0], values[:, 1], c=values[:, 2], s=22, cmap="viridis")
        figure.colorbar(dots, ax=axes, label=names[2])
    axes.set(xlabel=names[0], ylabel=names[1])
    return figure


def _draw_parallel_axes(axes: Axes, names: list[str], values: np.ndarray) -> None:
    least = values.min(axis=0)
    most = values.max(axis=0)
    heights = (values - least) / np.where(most > least, most - least, 1)
    lines = [np.column_stack([np.arange(len(names)), point]) for point in heights]
    axes.add_collection(LineCollection(lines, colors=ACCENT, linewidths=0.8, alpha=max(0.1, len(values) ** -0.4)))
    for place, (low, high) in enumerate(zip(least.tolist(), most.tolist(), strict=True)):
        axes.text(place, -0.02, number_text(low), ha="center", va="top", color=INK)
        axes.text(place, 1.02, number_text(high), ha="center", va="bottom", color=INK)
    axes.set_xticks(range(len(names)), names)
    axes.set(xlim=(-0.3, len(names) - 0.7), ylim=(-0.1, 1.1), yticks=[])
