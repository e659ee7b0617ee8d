"""A single-machine schedule: each job, in order, against its window."""

import numpy as np
from matplotlib.figure import Figure

from .._output.chart import Canvas
from .._output.text import Json
from .figure import ACCENT, INK, WARNING, add_legend, literal, new_axes

_MOST_ROWS_NAMED = 100


def draw_windows(rows: list[Json], canvas: Canvas) -> Figure:
    start, end, earliest, due, cost = (
        np.array([row[key] for row in rows], float) for key in ("start", "end", "earliest", "due", "cost")
    )
    place = np.arange(len(rows))
    height = float(np.clip(0.15 * len(rows) + 2, 3.2, 16))
    figure, axes = new_axes(canvas, 10, height)
    thickness = min(0.7 * 72 * (height - 1.2) / len(rows), 12)
    axes.hlines(place, earliest, due, color="#cfe8cf", linewidth=thickness, label="window")
    axes.plot(due, place, "|", color="#3d8b3d", markersize=thickness, label="due date")
    axes.hlines(place, start, end, color=INK, linewidth=0.55 * thickness, label="processing")
    for missed, edge, color, marker, label in (
        ((end < earliest) & (cost > 0), earliest, ACCENT, "<", "early"),
        (end > due, due, WARNING, ">", "late"),
    ):
        axes.hlines(place[missed], end[missed], edge[missed], color=color, linewidth=min(1, thickness / 3))
        axes.plot(
            end[missed],
            place[missed],
            marker,
            color=color,
            markersize=max(0.6 * thickness, 2),
            label=f"{label}: {missed.sum()}",
        )
    named = place[:: -(-len(rows) // _MOST_ROWS_NAMED)]
    axes.set_yticks(named, [literal(rows[i]["job"], 30) for i in named], fontsize=8)
    axes.set(ylim=(len(rows) - 0.3, -0.7), xlabel="time", ylabel="job, in order")
    axes.grid(axis="y", visible=False)
    add_legend(canvas, axes, axes.get_legend_handles_labels()[0])
    return figure
