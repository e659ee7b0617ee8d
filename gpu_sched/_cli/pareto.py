"""`gpu-sched pareto`."""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.types.instance import Instance

from .._api.front import Front
from .._api.pareto import checked_objectives, pareto
from .._api.result_files import result_bytes
from .._api.solve import checked_budget
from .._output.text import number_text
from .._problems.registry import problem_of
from .._runs.checkpoints import USUAL_SECONDS
from .._search.genetic.pareto import pareto_algorithm
from .._search.parameters import checked_parameters
from . import common
from .reading import Reading, files_of, read_instance, reads_an_instance
from .reporting import Reporter, ending_rows, hardware_text
from .status import StatusLine

_MOST_PRINTED = 20  # points


@reads_an_instance(without=("objective",))
def command(
    source: common.InstanceArgument,
    reading: Reading,
    objectives: Annotated[str, typer.Option(help="Two to eight names, such as makespan,flowtime.")],
    time_limit: common.TimeOption = None,
    iterations: Annotated[int | None, typer.Option(help="Generations.")] = None,
    seed: common.SeedOption = 0,
    threads: common.ThreadsOption = None,
    backend: common.BackendOption = "auto",
    settings: common.SetOption = None,
    start: common.StartOption = None,
    out: Annotated[list[Path] | None, typer.Option(help="Save the front as .json, .csv or .xlsx.")] = None,
    plot: Annotated[list[Path] | None, typer.Option(help="Save a chart of the front: .png, .svg or .pdf.")] = None,
    checkpoint: common.CheckpointOption = None,
    checkpoint_every: common.CheckpointEveryOption = USUAL_SECONDS,
    as_json: Annotated[bool, typer.Option("--json", help="Print the front as JSON.")] = False,
) -> None:
    """Search for the best trade-offs between objectives. Ctrl-C stops early and keeps the front so far."""
    instance = read_instance(source, reading)
    names = checked_objectives(problem_of(instance), objectives.replace(",", " ").split()).names
    algorithm = pareto_algorithm(problem_of(instance), names)
    parameters = checked_parameters(algorithm.parameters, common.assignments(settings))
    budget = checked_budget(algorithm, time_limit, iterations, None)
    common.check_run_outputs(files_of(source, reading), out or [], checkpoint, plot or [])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a batch system ends a job
    with StatusLine(log_seconds=2) as status:
        arguments = time_limit, iterations, seed, backend, threads, start, Reporter(status, instance, budget)
        front = pareto(
            instance, names, *arguments, checkpoint=checkpoint, checkpoint_every=checkpoint_every, **parameters
        )
    try:
        for path in out or ():
            front.save(path)
    finally:  # a disk that has filled up must not cost the answer
        if as_json:
            sys.stdout.write(result_bytes(front._stored()).decode())
        else:
            _print_summary(instance, front)
    for path in plot or ():
        front.plot(path)
    if front.stopped_by == "interrupt":
        raise typer.Exit(common.INTERRUPTED)


def _print_summary(instance: Instance, front: Front) -> None:
    every = -(-len(front) // _MOST_PRINTED)
    sample = "" if every == 1 else f"; one in {every} is listed, and --out saves all"
    rows = [
        ("instance", f"{instance.name} ({problem_of(instance).title}, {instance.size})"),
        ("front", f"{len(front):,} point{'s' * (len(front) > 1)} (verified){sample}"),
        ("algorithm", f"pareto on {front.backend} ({hardware_text(front)}), seed {front.seed}"),
        *ending_rows(front),
    ]
    common.print_columns(rows)
    print()
    points = [(point, *map(number_text, values)) for point, values in enumerate(front.values.tolist())]
    common.print_columns([("point", *front.objectives), *points[::every]])
