"""A flexible shop's Gantt chart, with its set-ups, releases, late jobs and calendar."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gpu_sched_instances.dating import SECONDS, Dating
from gpu_sched_instances.types.calendar import Calendar
from gpu_sched_instances.types.flexible import FlexibleJobShop

from .._output.chart import Canvas
from .._output.text import Json
from .figure import ACCENT, INK, MUTED, WARNING, add_legend
from .gantt import HALF_HEIGHT, Bars, add_boxes, gantt_axes


class Dates(NamedTuple):
    """Per job."""

    release: np.ndarray
    due: np.ndarray | None


def draw_plant(instance: FlexibleJobShop, bars: Bars, setup: np.ndarray, dates: Dates, canvas: Canvas) -> Figure:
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
    if instance.calendar:
        legend += _add_calendar(axes, instance.calendar, np.unique(bars.machine), instance.time_scale)
    if instance.dating:
        _show_dates(axes, instance.dating)
    add_legend(canvas, axes, legend)
    return figure


def _add_calendar(axes: Axes, calendar: Calendar, machines: np.ndarray, scale: int) -> list[Artist]:
    """The shade lies over the bars, so that an operation's pauses show. Returns the legend's entries."""
    legend: list[Artist] = []
    until = int(axes.get_xlim()[1] * scale)
    spans = [(row, *span) for row, machine in enumerate(machines) for span in calendar.machines[machine].until(until)]
    if spans:
        row, begin, end = np.array(spans).T
        style: Json = {"facecolor": "#d4d4d4", "alpha": 0.8, "linewidth": 0}
        add_boxes(axes, row, begin / scale, end / scale, **style)
        legend.append(Patch(label="out of work", **style))
    if calendar.now:
        legend.append(axes.axvline(calendar.now / scale, color=INK, linestyle="--", linewidth=1, label="now"))
    return legend


def _show_dates(axes: Axes, dating: Dating) -> None:
    origin = date2num(dating.origin)
    days = SECONDS[dating.unit] / SECONDS["days"]
    axes.xaxis.set_visible(False)
    dates = axes.secondary_xaxis(
        "bottom", functions=(lambda time: origin + np.multiply(time, days), lambda day: np.subtract(day, origin) / days)
    )
    locator = AutoDateLocator()
    dates.xaxis.set_major_locator(locator)
    dates.xaxis.set_major_formatter(ConciseDateFormatter(locator))
