"""A flow shop's Gantt chart, with what was cut from each operation."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gpu_sched_instances.types.instance import Instance

from .._output.chart import Canvas
from .._output.text import Json
from .figure import INK, WARNING, add_legend
from .gantt import Bars, add_boxes, gantt_axes

_MOST_LABELS = 60


def draw_cuts(instance: Instance, bars: Bars, cuts: np.ndarray, deadline: float, canvas: Canvas) -> Figure:
    """Each cut is a strip that runs on from the end of its operation, as far as the operation would have."""
    figure, axes, legend = gantt_axes(instance, bars, canvas)
    cut = np.flatnonzero(cuts > 1e-12 * bars.end.max())
    style: Json = {"facecolor": "white", "edgecolor": WARNING, "hatch": "//////", "linewidth": 0.8}
    add_boxes(axes, bars.machine[cut], bars.end[cut], bars.end[cut] + cuts[cut], above=-0.2, **style)
    for i in cut[np.argsort(-cuts[cut])[:_MOST_LABELS]]:
        axes.text(
            bars.end[i], bars.machine[i] + 0.39, f"−{cuts[i]:.4g}", va="top", fontsize=7, color=WARNING, in_layout=False
        )
    line = axes.axvline(deadline, color=INK, linestyle="--", linewidth=1, label=f"deadline {deadline:.13g}")
    axes.set_xlim(0, 1.01 * max(min(deadline, 2 * bars.end.max()), (bars.end + cuts).max()) or 1)
    if canvas.axes is None:
        figure.set_figheight(min(1.35 * figure.get_figheight(), 20))
    add_legend(canvas, axes, [*legend, Patch(label="time cut from the operation to its left", **style), line])
    return figure
