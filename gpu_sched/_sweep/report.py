"""A sweep's report: one page that needs no other file."""

import base64
import json
from collections import Counter, defaultdict

from gpu_sched_instances.errors import without_controls

from .._output.text import Json, number_text
from . import tables
from .records import Outcome, Records
from .statistics import Analysis

_MOST_SETUPS_COMPARED = 30


def analyses(records: Records) -> dict[str, Analysis]:
    by_problem: dict[str, list[Outcome]] = defaultdict(list)
    for outcome in records.finished:
        objective = "" if outcome.objective_name in ("", "makespan") else f" {outcome.objective_name}"
        by_problem[outcome.row["problem"] + objective].append(outcome)
    return {problem: Analysis(outcomes) for problem, outcomes in by_problem.items()}


def beats_best_known(row: Json) -> bool:
    return row.get("best_known") is not None and row.get("objective", float("inf")) < row["best_known"] * (1 - 1e-9)


def report_bytes(records: Records) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__), "."), autoescape=True, trim_blocks=True
    )
    environment.filters |= {"fixed": tables.fixed, "number": number_text}
    by_problem = analyses(records)
    summary = tables.summary_rows(by_problem)
    hardware = Counter(
        (outcome.row["backend"], outcome.row["device"], outcome.row["threads"], outcome.versions)
        for outcome in records.finished
    )
    page = environment.get_template("report.html.jinja").render(
        records=records,
        sections=[_section(problem, analysis) for problem, analysis in by_problem.items()],
        record_breakers=[outcome.row for outcome in records.finished if beats_best_known(outcome.row)],
        hardware=[(*machine, json.loads(versions), runs) for (*machine, versions), runs in hardware.items()],
        markdown=tables.markdown(summary),
        latex=tables.latex(summary),
    )
    return without_controls(page).encode(errors="replace")


def _section(problem: str, analysis: Analysis) -> Json:
    from .._plots.figure import rendered
    from .._plots.sweep import draw_mean_convergence, draw_profile

    is_compared = 1 < len(analysis.setups) <= _MOST_SETUPS_COMPARED
    figures = {}
    if analysis.shared_instances and len(analysis.setups) <= _MOST_SETUPS_COMPARED:
        figures["Convergence"] = draw_mean_convergence(
            {setup: analysis.convergence(setup) for setup in analysis.setups}
        )
    if analysis.shared_instances and is_compared:
        figures["Performance profile"] = draw_profile(analysis.profile())
    return {
        "problem": problem,
        "analysis": analysis,
        "budgets": analysis.budgets(),
        "comparisons": analysis.comparisons() if is_compared else [],
        "charts": {title: base64.b64encode(rendered(figure, "svg")).decode() for title, figure in figures.items()},
    }
