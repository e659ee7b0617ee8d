"""Figures without pyplot's global state, in which users' text is never read as markup."""

import io
import os
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_sched_instances.errors import printable

from .._output.files import plot_format, write_file

INK, MUTED, ACCENT, WARNING = "#1c1c1c", "#8a8a8a", "#1f63a8", "#c8401e"


def literal(text: str, longest: int = 120) -> str:
    """Text that matplotlib shows as it is."""
    cut = text if len(text) <= longest else text[: longest - 1] + "…"
    return printable(cut).replace("$", r"\$")


def new_axes(title: str, width: float = 8, height: float = 4.5) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(literal(title), loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.ticklabel_format(useOffset=False)
    return figure, axes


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
