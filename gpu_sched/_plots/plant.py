"""A flexible shop's Gantt chart, with its set-ups, releases and late jobs."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gpu_sched_instances.types.shop import JobsOfOperations

from .._output.chart import Canvas
from .._output.text import Json
from .figure import ACCENT, MUTED, WARNING, add_legend
from .gantt import HALF_HEIGHT, Bars, add_boxes, gantt_axes


class Dates(NamedTuple):
    """Per job."""

    release: np.ndarray
    due: np.ndarray | None


def draw_plant(instance: JobsOfOperations, bars: Bars, setup: np.ndarray, dates: Dates, canvas: Canvas) -> Figure:
    """A job's release is marked on the row of its first operation, and its lateness below its last."""
    figure, axes, legend = gantt_axes(instance, bars, canvas)
    row = np.unique(bars.machine, return_inverse=True)[1]
    first = instance.first[:-1]
    last = instance.first[1:] - 1
    size = 5 if instance.job_count <= 200 else 2
    if (before := setup > 0).any():
        style: Json = {"facecolor": "#e8e8e8", "edgecolor": MUTED, "hatch": "//////", "linewidth": 0}
        add_boxes(axes, row[before], (bars.begin - setup)[before], bars.begin[before], **style)
        legend.append(Patch(label="set-up", **style))
    if (waits := dates.release > 0).any():
        height = row[first[waits]] - HALF_HEIGHT - 0.07
        axes.hlines(height, dates.release[waits], bars.begin[first[waits]], color=ACCENT, linewidth=size / 8)
        legend += axes.plot(dates.release[waits], height, ">", color=ACCENT, markersize=size, label="release")
    if dates.due is not None and (late := bars.end[last] > dates.due).any():
        height = row[last[late]] + HALF_HEIGHT + 0.07
        end = bars.end[last[late]]
        axes.hlines(height, dates.due[late], end, color=WARNING, linewidth=size / 4)
        label = f"late, from the due date: {late.sum()} of {len(late)} jobs"
        legend += axes.plot(end, height, "^", color=WARNING, markersize=size, label=label)
    add_legend(canvas, axes, legend)
    return figure
