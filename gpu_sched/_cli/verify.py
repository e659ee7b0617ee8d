"""`gpu-sched verify`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.errors import located
from gpu_sched_instances.types.registry import TYPES

from .._api.result_files import read_stored
from .._api.verify import verified
from .._output.text import number_text
from .._problems.registry import problem_of
from .._search.checking import ScheduleError
from .common import (
    FAILED,
    InstanceArgument,
    complain,
)
from .reading import Reading, read_instance, reads_an_instance


@reads_an_instance()
def command(
    source: InstanceArgument,
    reading: Reading,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result file, or a schedule as JSON, CSV or xlsx.")
    ],
) -> None:
    """Check a result's schedule and objective against its instance, with no kernel code."""
    with located(source=str(result)):
        stored = read_stored(result)
    stated = next((name for name in TYPES if name == stored.fields.get("problem")), None)
    settings = stored.fields.get("settings")
    recorded = (
        {key: settings.get(key) for key in ("deadline", "objective", "pause")} if isinstance(settings, dict) else {}
    )
    given = {key: value for key, value in reading.items() if value is not None}
    options: Reading = {"problem": stated} | recorded | given
    instance = read_instance(source, options)
    try:
        value, _ = verified(problem_of(instance), stored, str(result))
    except ScheduleError as error:
        complain(f"{result}: not valid: {error}")
        raise typer.Exit(FAILED) from None
    figures = {problem_of(instance).objective_name: value} | instance.settings()
    print("valid:", ", ".join(f"{name} {number_text(value)}" for name, value in figures.items()))
