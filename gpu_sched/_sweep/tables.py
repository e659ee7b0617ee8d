"""The summary table as text: Markdown and LaTeX."""

import re
from collections.abc import Sequence

from gpu_sched_instances.errors import printable

from .statistics import Analysis

HEADER = (
    "problem",
    "group",
    "algorithm",
    "instances",
    "runs",
    "best gap %",
    "mean gap %",
    "spread %",
    "seconds",
    "budget",
)
_TEXT_COLUMNS = 3
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "×": r"$\times$", "–": "--"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"} | {char: f"\\{char}" for char in "&%$#_{}"}


def fixed(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"


def summary_rows(analyses: dict[str, Analysis]) -> list[list[str]]:
    return [
        [
            problem,
            row.group,
            row.setup,
            str(row.instances),
            str(row.runs),
            *map(fixed, (row.best_gap, row.mean_gap, row.spread, row.seconds)),
            budgets[row.setup],
        ]
        for problem, analysis in analyses.items()
        for budgets in [analysis.budgets()]
        for row in analysis.summaries()
    ]


def markdown(rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(re.sub(r"([\\`*_\[\]<>|$&])", r"\\\1", printable(cell)) for cell in cells) + " |\n"

    return (
        line(HEADER)
        + "|"
        + "---|" * _TEXT_COLUMNS
        + "--:|" * (len(HEADER) - _TEXT_COLUMNS)
        + "\n"
        + "".join(map(line, rows))
    )


def latex(rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join("".join(_LATEX.get(char, char) for char in printable(cell)) for cell in cells) + " \\\\\n"

    columns = "l" * _TEXT_COLUMNS + "r" * (len(HEADER) - _TEXT_COLUMNS)
    body = "".join(map(line, rows))
    return f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{line(HEADER)}\\hline\n{body}\\hline\n\\end{{tabular}}\n"
