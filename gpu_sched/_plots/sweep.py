"""The charts of a sweep's report."""

import textwrap
from collections.abc import Collection

import numpy as np
from matplotlib.figure import Figure

from .._output.chart import Canvas
from .._output.text import Json
from .figure import literal, new_axes

_LINE_LENGTH = 45


def _style(number: int, setup: str) -> Json:
    """A long label is wrapped and never cut, since two may differ only in their last word."""
    label = "\n".join(literal(line, _LINE_LENGTH) for line in textwrap.wrap(setup, _LINE_LENGTH))
    return {"color": f"C{number % 10}", "linestyle": ("-", "--", ":")[number // 10 % 3], "label": label}


def _with_legend(figure: Figure, setups: Collection[str]) -> Figure:
    figure.set_figheight(3.9 + 0.11 * len(setups) * max(len(textwrap.wrap(setup, _LINE_LENGTH)) for setup in setups))
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def draw_mean_convergence(curves: dict[str, tuple[np.ndarray, np.ndarray]]) -> Figure:
    figure, axes = new_axes(Canvas("Convergence"), 6.5)
    for number, (setup, (seconds, gaps)) in enumerate(curves.items()):
        axes.step(
            seconds,
            gaps,
            where="post",
            marker="o",
            markersize=4,
            markevery=[-1] if len(gaps) else None,
            **_style(number, setup),
        )
    axes.set(xscale="log", xlabel="seconds, without compiling", ylabel="mean gap, %")
    return _with_legend(figure, curves)


def draw_profile(excess: dict[str, np.ndarray]) -> Figure:
    figure, axes = new_axes(Canvas("Performance profile"), 6.5)
    widest = 1.05 * max(values[np.isfinite(values)].max(initial=0) for values in excess.values()) or 1
    for number, (setup, values) in enumerate(excess.items()):
        steps = np.unique(np.append(values[np.isfinite(values)], [0, widest]))
        axes.step(
            steps, 100 * np.searchsorted(values, steps, "right") / len(values), where="post", **_style(number, setup)
        )
    axes.set(xlabel="mean within this much of the best algorithm's, %", ylabel="instances, %", ylim=(-2, 102))
    return _with_legend(figure, excess)
