"""`gpu-sched curve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.errors import InputError, shown
from gpu_sched_instances.load import load

from .._api.curve import cost_curve
from .common import (
    INTERRUPTED,
    BackendOption,
    InstanceArgument,
    ThreadsOption,
    check_outputs,
    complain,
)
from .reading import Reading, reads_an_instance
from .status import StatusLine


@reads_an_instance(
    without=("downtime", "shifts", "pause", "unit", "now", "keep", "problem", "objective", "deadline", "setups", "jobs")
)
def command(
    source: InstanceArgument,
    reading: Reading,
    order: Annotated[str | None, typer.Option(help="The curve of this one order: job numbers, such as 2,0,1.")] = None,
    points: Annotated[int, typer.Option(help="Deadlines at which to search for the best order.")] = 11,
    time_limit: Annotated[float, typer.Option("--time", help="Seconds for all those searches.")] = 10,
    seed: int = 0,
    threads: ThreadsOption = None,
    backend: BackendOption = "auto",
    out: Annotated[Path | None, typer.Option(help="Save the curve as CSV. By default it is printed.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Save a chart: .png, .svg or .pdf.")] = None,
) -> None:
    """A flow shop's least cost over all deadlines, and where that is exact."""
    instance = load(source, "flowcost", **reading)
    check_outputs(source, [out], [plot])
    try:
        jobs = None if order is None else [int(job) for job in order.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--order takes job numbers, such as 2,0,1, not {shown(order)}") from None
    with StatusLine(log_seconds=10) as status:
        status.show("searching")
        curve = cost_curve(instance, jobs, points, time_limit, seed, backend, threads)  # type: ignore[arg-type]
    if out:
        curve.save(out)
    else:
        sys.stdout.buffer.write(curve._csv())
    if plot:
        curve.plot(plot)
    for note in curve.notes:
        complain(f"note: {note}")
    if curve.interrupted:
        raise typer.Exit(INTERRUPTED)
