"""The least cost against the deadline."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._output.chart import Canvas
from .._output.text import Json
from .figure import ACCENT, MUTED, WARNING, new_axes


def draw_cost_curve(rows: list[Json], canvas: Canvas) -> Figure:
    figure, axes = new_axes(canvas)
    deadline, cost, slope, bound = (
        np.array([row[key] for row in rows]) for key in ("deadline", "cost", "slope", "lower_bound")
    )
    exact, exact_to_next = (np.array([row[key] for row in rows]) for key in ("exact", "exact_to_next"))
    ends = np.stack([deadline[1:], cost[:-1] + slope[:-1] * np.diff(deadline)], 1)
    pieces = np.stack([np.stack([deadline, cost], 1)[:-1], ends], 1)
    for chosen, color, label in ((exact_to_next[:-1], ACCENT, "exact"), (~exact_to_next[:-1], WARNING, "best found")):
        if chosen.any():
            axes.add_collection(LineCollection(list(pieces[chosen]), colors=color, linewidths=2, label=label))
    axes.plot(deadline[exact], cost[exact], "o", color=ACCENT, markersize=4, label="proved optimal")
    if not exact.all():
        axes.plot(deadline[~exact], bound[~exact], "^", color=MUTED, markersize=4, label="lower bound")
    axes.set(xlabel="deadline", ylabel="cost")
    axes.legend(frameon=False)
    return figure
