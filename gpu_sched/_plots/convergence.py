"""The best objective of one run over time."""

from matplotlib.figure import Figure

from .._output.chart import Canvas
from .._output.text import Json, number_text
from .figure import ACCENT, INK, MUTED, literal, new_axes


def draw_convergence(result: Json, objective_name: str, best_known: int | None, canvas: Canvas) -> Figure:
    figure, axes = new_axes(canvas)
    seconds = [max(point["seconds"], 1e-4) for point in result["history"]]
    values = [point["objective"] for point in result["history"]]
    end = max(result["seconds"], seconds[-1])
    label = f"best so far: {number_text(result['objective'])}"
    axes.step([*seconds, end], [*values, values[-1]], where="post", color=ACCENT, label=label)
    axes.plot(seconds, values, ".", color=ACCENT)
    if best_known is not None:
        axes.axhline(best_known, color=INK, linestyle="--", linewidth=1, label=f"best known: {best_known}")
    axes.axhline(
        result["lower_bound"], color=MUTED, linestyle=":", label=f"lower bound: {number_text(result['lower_bound'])}"
    )
    axes.set(xscale="log", xlabel="seconds, without compiling", ylabel=literal(objective_name))
    axes.legend(frameon=False, loc="upper right")
    return figure
