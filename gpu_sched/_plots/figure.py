"""Figures without pyplot's global state, in which users' text is never read as markup."""

import io
import os
import warnings
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_sched_instances.errors import InputError, printable, shown

from .._output.chart import Canvas
from .._output.files import plot_format, write_file

INK = "#1c1c1c"
MUTED = "#8a8a8a"
ACCENT = "#1f63a8"
WARNING = "#c8401e"


def literal(text: str, longest: int = 120) -> str:
    """Text that matplotlib shows as it is."""
    cut = text if len(text) <= longest else text[: longest - 1] + "…"
    return printable(cut).replace("$", r"\$")


class Chart(Figure):
    """It shows itself in a notebook, also before pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")

    def show(self, warn: bool = True) -> None:
        """In a window. Only pyplot can open one, so it adopts the figure now."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            canvas = pyplot.figure(figsize=tuple(self.get_size_inches())).canvas
            canvas.figure = self
            self.set_canvas(canvas)
        pyplot.show()


def new_axes(canvas: Canvas, width: float = 8, height: float = 4.5) -> tuple[Figure, Axes]:
    if canvas.axes is not None and not isinstance(canvas.axes, Axes):
        raise InputError(f"ax must be one of matplotlib's axes, not {shown(canvas.axes)}")
    axes = canvas.axes or Chart(figsize=(width, height), layout="constrained").add_subplot()
    figure = axes.figure.figure  # the root, if the axes are in a subfigure
    axes.set_title(literal(canvas.title), loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.ticklabel_format(useOffset=False)
    return figure, axes


def add_legend(canvas: Canvas, axes: Axes, entries: list[Artist]) -> None:
    """Below the axes."""
    style: dict[str, Any] = {"handles": entries, "ncols": max(len(entries), 1), "frameon": False}
    if canvas.axes is None:
        axes.figure.legend(loc="outside lower right", **style)
    else:
        axes.legend(loc="upper right", bbox_to_anchor=(1, -0.12), fontsize="small", **style)


def rendered(figure: Figure, format: str, **options: Any) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=format, dpi=130, **options)
    return content.getvalue()


def saved(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    if path is not None:
        write_file(path, rendered(figure, plot_format(path)))
    return figure
