"""Gantt charts: a row per machine, a color per job."""

import colorsys
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gpu_sched_instances.types.instance import Instance

from .._output.chart import Canvas
from .._output.text import Json
from .figure import INK, add_legend, literal, new_axes

HALF_HEIGHT = 0.36
_FONT_POINTS = 7
_MOST_LABELS = 2500
_MOST_SHAPES = 20_000  # more bars are drawn as a picture, since a viewer could not tell them apart anyway
_PICTURE_WIDTH = 3000
_PICTURE_HEIGHT = 2000
_MOST_ROWS_NAMED = 120


class Bars(NamedTuple):
    """One entry per bar."""

    machine: np.ndarray
    job: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    critical: np.ndarray
    operation: np.ndarray  # ascending; bars that share one are tied together


def draw_gantt(instance: Instance, bars: Bars, canvas: Canvas) -> Figure:
    figure, axes, legend = gantt_axes(instance, bars, canvas)
    add_legend(canvas, axes, legend)
    return figure


def gantt_axes(instance: Instance, bars: Bars, canvas: Canvas) -> tuple[Figure, Axes, list[Artist]]:
    """The chart without its legend, and the legend's entries."""
    machines, row = np.unique(bars.machine, return_inverse=True)
    width = float(np.clip(0.24 * np.bincount(row).max() + 5, 9, 24))
    figure, axes = new_axes(canvas, width, float(np.clip(0.42 * len(machines) + 1.5, 2.6, 20)))
    horizon = float(bars.end.max()) or 1.0
    axes.set(xlim=(0, 1.01 * horizon), ylim=(len(machines) - 0.4, -0.6), xlabel="time", ylabel="machine")
    named = range(0, len(machines), -(-len(machines) // _MOST_ROWS_NAMED))
    axes.set_yticks(named, [literal(instance.machine_label(machines[i]), 30) for i in named])
    axes.grid(axis="y", visible=False)

    colors = job_colors(instance.job_count)[bars.job]
    if len(row) > _MOST_SHAPES:
        _add_picture(axes, row, bars, colors)
    else:
        edge = 0.5 if len(row) < 5000 else 0
        add_boxes(axes, row, bars.begin, bars.end, facecolors=colors, edgecolors="white", linewidths=edge)
    legend: list[Artist] = []
    if bars.critical.any():
        outline: Json = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.5 if len(row) <= _MOST_SHAPES else 0.5}
        add_boxes(axes, row[bars.critical], bars.begin[bars.critical], bars.end[bars.critical], **outline)
        legend.append(Patch(label="critical path", **outline))
    if len(row) <= _MOST_SHAPES and (np.diff(bars.operation) == 0).any():
        _tie_operations(axes, row, bars, colors)
        legend.append(Line2D([], [], color=INK, marker="o", markersize=3, linewidth=0.8, label="one operation"))
    inches = width - 1 if canvas.axes is None else axes.get_position().width * figure.get_figwidth()
    _label_jobs(axes, instance, row, bars, points_per_time=72 * inches / horizon)
    return figure, axes, legend


def add_boxes(
    axes: Axes, row: np.ndarray, begin: np.ndarray, end: np.ndarray, above: float = HALF_HEIGHT, **style: Any
) -> None:
    top = row - above
    bottom = row + HALF_HEIGHT
    corners = np.stack([np.stack([begin, begin, end, end], 1), np.stack([top, bottom, bottom, top], 1)], 2)
    axes.add_collection(PolyCollection(list(corners), rasterized=len(row) > _MOST_SHAPES, **style), autolim=False)


def _add_picture(axes: Axes, row: np.ndarray, bars: Bars, colors: np.ndarray) -> None:
    """Each pixel has the color of the bar that covers its middle."""
    horizon = float(bars.end.max()) or 1.0
    rows = int(row.max()) + 1
    order = np.lexsort((bars.end, bars.begin, row))
    heights = np.linspace(0, rows - 1, min(rows, _PICTURE_HEIGHT)).round()[:, None]
    times = (np.arange(_PICTURE_WIDTH) + 0.5) * horizon / _PICTURE_WIDTH
    last_begun = np.searchsorted(2 * horizon * row[order] + bars.begin[order], 2 * horizon * heights + times, "right")
    bar = order[np.maximum(last_begun - 1, 0)]
    is_covered = (row[bar] == heights) & (bars.begin[bar] <= times) & (times < bars.end[bar])
    pixels = np.dstack([(255 * colors).astype(np.uint8)[bar], 255 * is_covered.astype(np.uint8)])
    limits = axes.get_xlim(), axes.get_ylim()
    axes.imshow(pixels, extent=(0, horizon, rows - 0.5, -0.5), aspect="auto", interpolation="nearest")
    axes.set(xlim=limits[0], ylim=limits[1])


def job_colors(count: int) -> np.ndarray:
    """Light colors, a golden angle apart, on which dark text can be read."""
    return np.array(
        [colorsys.hls_to_rgb((0.58 + 0.381966 * job) % 1, (0.72, 0.82, 0.64)[job % 3], 0.62) for job in range(count)]
    )


def _tie_operations(axes: Axes, row: np.ndarray, bars: Bars, colors: np.ndarray) -> None:
    """A line through a dot at the start of each activity of one operation."""
    order = np.lexsort((row, bars.operation))
    points = np.stack([bars.begin + 0.1 * (bars.end - bars.begin), row - 0.25], 1)
    groups = [group for group in np.split(order, np.flatnonzero(np.diff(bars.operation[order])) + 1) if len(group) > 1]
    shades = 0.5 * colors
    thickness = 0.9 if len(row) < 500 else 0.4
    lines = LineCollection(
        [points[group] for group in groups], colors=[shades[g[0]] for g in groups], linewidths=thickness
    )
    axes.add_collection(lines, autolim=False)
    tied = np.concatenate(groups)
    axes.scatter(points[tied, 0], points[tied, 1], s=8 * thickness, c=shades[tied], linewidths=0, zorder=3)


def _label_jobs(axes: Axes, instance: Instance, row: np.ndarray, bars: Bars, points_per_time: float) -> None:
    """Name the job in each bar that has room, upright if only that fits."""
    room = (bars.end - bars.begin) * points_per_time
    for i in np.argsort(-room)[:_MOST_LABELS]:
        label = instance.job_label(bars.job[i])
        fitting = int(room[i] / (0.62 * _FONT_POINTS))
        upright = fitting < len(label) <= 4 and room[i] > _FONT_POINTS
        if upright or fitting >= min(len(label), 5):
            text = literal(label, len(label) if upright else fitting)
            middle = (bars.begin[i] + bars.end[i]) / 2
            style: Json = {
                "fontsize": _FONT_POINTS,
                "color": INK,
                "rotation": 90 * upright,
                "in_layout": False,
            }
            axes.text(middle, row[i], text, ha="center", va="center", **style)
