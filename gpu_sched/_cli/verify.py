"""`gpu-sched verify`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.errors import located
from gpu_sched_instances.load import load
from gpu_sched_instances.types.registry import TYPES

from .._api.registry import problem_of
from .._api.result import read_result
from .._api.verify import verify
from .._output.text import number_text
from .._search.checking import ScheduleError
from .common import (
    FAILED,
    DeadlineOption,
    DecimalOption,
    EncodingOption,
    FormatOption,
    InstanceArgument,
    JobsOption,
    ProblemOption,
    complain,
)


def command(
    source: InstanceArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result file, or a schedule as JSON.")],
    problem: ProblemOption = None,
    deadline: DeadlineOption = None,
    format: FormatOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    jobs: JobsOption = None,
) -> None:
    """Check a result's schedule and objective against its instance, with no kernel code."""
    with located(source=str(result)):
        stored = read_result(result)
    stated = next((name for name in TYPES if name == stored.get("problem")), None)
    if deadline is None and isinstance(stored.get("settings"), dict):
        deadline = stored["settings"].get("deadline")
    instance = load(
        source, problem or stated, deadline=deadline, format=format, encoding=encoding, decimal=decimal, jobs=jobs
    )
    try:
        objective = verify(instance, stored)
    except ScheduleError as error:
        complain(f"{result}: not valid: {error}")
        raise typer.Exit(FAILED) from None
    figures = {problem_of(instance).objective_name: objective} | instance.settings()
    print("valid:", ", ".join(f"{name} {number_text(value)}" for name, value in figures.items()))
