"""`gpu-sched verify`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.errors import located
from gpu_sched_instances.load import load
from gpu_sched_instances.types.registry import TYPES

from .._api.result_files import read_stored
from .._api.verify import verified
from .._output.text import number_text
from .._problems.registry import problem_of
from .._search.checking import ScheduleError
from .common import (
    FAILED,
    DeadlineOption,
    DecimalOption,
    EncodingOption,
    FormatOption,
    InstanceArgument,
    JobsOption,
    ObjectiveOption,
    ProblemOption,
    SetupsOption,
    complain,
)


def command(
    source: InstanceArgument,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result file, or a schedule as JSON, CSV or xlsx.")
    ],
    problem: ProblemOption = None,
    deadline: DeadlineOption = None,
    objective: ObjectiveOption = None,
    setups: SetupsOption = None,
    format: FormatOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    jobs: JobsOption = None,
) -> None:
    """Check a result's schedule and objective against its instance, with no kernel code."""
    with located(source=str(result)):
        stored = read_stored(result)
    stated = next((name for name in TYPES if name == stored.fields.get("problem")), None)
    if isinstance(settings := stored.fields.get("settings"), dict):
        deadline = settings.get("deadline") if deadline is None else deadline
        objective = objective or settings.get("objective")
    instance = load(
        source,
        problem or stated,
        deadline=deadline,
        format=format,
        encoding=encoding,
        decimal=decimal,
        jobs=jobs,
        objective=objective,
        setups=setups,
    )
    try:
        value, _ = verified(problem_of(instance), stored, str(result))
    except ScheduleError as error:
        complain(f"{result}: not valid: {error}")
        raise typer.Exit(FAILED) from None
    figures = {problem_of(instance).objective_name: value} | instance.settings()
    print("valid:", ", ".join(f"{name} {number_text(value)}" for name, value in figures.items()))
