"""The best objective of one run over time."""

from typing import Any

from matplotlib.figure import Figure

from gpu_sched_instances.catalog.catalog import best_known

from .._core.problem import Problem
from .._core.result import number_text
from .figure import ACCENT, INK, MUTED, literal, new_axes


def draw_convergence(result: dict[str, Any], problem: Problem[Any]) -> Figure:
    figure, axes = new_axes(f"{result['instance']}: {result['algorithm']} on {result['backend']}")
    seconds = [max(point["seconds"], 1e-4) for point in result["history"]]
    values = [point["objective"] for point in result["history"]]
    end = max(result["seconds"], seconds[-1])
    label = f"best so far: {number_text(result['objective'])}"
    axes.step([*seconds, end], [*values, values[-1]], where="post", color=ACCENT, label=label)
    axes.plot(seconds, values, ".", color=ACCENT)
    if (known := best_known(problem.instance)) is not None:
        axes.axhline(known, color=INK, linestyle="--", linewidth=1, label=f"best known: {known}")
    axes.axhline(
        result["lower_bound"], color=MUTED, linestyle=":", label=f"lower bound: {number_text(result['lower_bound'])}"
    )
    axes.set(xscale="log", xlabel="seconds, without compiling", ylabel=literal(problem.objective_name))
    axes.legend(frameon=False, loc="upper right")
    return figure
