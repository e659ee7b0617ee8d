"""`gpu-sched solve`."""

import logging
import signal
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from gpu_sched_cluster.connect import joined_client, local_client
from gpu_sched_instances.catalog.catalog import best_known
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance

from .._api.result import Result
from .._api.result_files import result_bytes
from .._api.solve import checked_budget, choose_algorithm, solve
from .._output.text import number_text
from .._problems.registry import problem_of
from .._runs.checkpoints import USUAL_SECONDS
from .._runs.local_cluster import local_hardware
from .._search.hardware import checked_backend_name, checked_threads
from .._search.parameters import checked_parameters
from .common import (
    INTERRUPTED,
    BackendOption,
    CheckpointEveryOption,
    CheckpointOption,
    InstanceArgument,
    SeedOption,
    SetOption,
    StartOption,
    ThreadsOption,
    TimeOption,
    assignments,
    check_run_outputs,
    print_columns,
)
from .reading import Reading, files_of, read_instance, reads_an_instance
from .reporting import Reporter, ending_rows, hardware_text
from .status import StatusLine


@reads_an_instance()
def command(
    source: InstanceArgument,
    reading: Reading,
    algorithm: Annotated[str | None, typer.Option(help="See `algorithms`, or your own as MODULE:FUNCTION.")] = None,
    time_limit: TimeOption = None,
    iterations: Annotated[int | None, typer.Option(help="Moves over all walks, or generations.")] = None,
    target: Annotated[float | None, typer.Option(help="Stop at this objective or less.")] = None,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    backend: BackendOption = "auto",
    settings: SetOption = None,
    start: StartOption = None,
    out: Annotated[
        list[Path] | None, typer.Option(help="Save the result as .json or .xlsx, or the schedule as .csv.")
    ] = None,
    plot: Annotated[list[Path] | None, typer.Option(help="Save a chart of the schedule: .png, .svg or .pdf.")] = None,
    convergence: Annotated[Path | None, typer.Option(help="Save a chart of the objective over time.")] = None,
    checkpoint: CheckpointOption = None,
    checkpoint_every: CheckpointEveryOption = USUAL_SECONDS,
    workers: Annotated[int | None, typer.Option(help="Run as islands on so many local workers, one per GPU.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Run as islands on this Dask cluster: an address or a file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Search for a good schedule. Ctrl-C stops early and keeps the best so far."""
    instance = read_instance(source, reading)
    on_cluster = workers is not None or scheduler is not None
    chosen = choose_algorithm(problem_of(instance), algorithm, iterations, assignments(settings), on_cluster)
    parameters = checked_parameters(chosen.parameters, assignments(settings))
    budget = checked_budget(chosen, time_limit, iterations, target)
    check_run_outputs(files_of(source, reading), out or [], checkpoint, [*(plot or []), convergence])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a batch system ends a job
    with StatusLine(log_seconds=2) as status, _cluster(backend, threads, workers, scheduler) as client:
        report = Reporter(status, instance, budget)
        result = solve(
            instance,
            algorithm,
            time_limit,
            iterations,
            target,
            seed,
            backend,
            threads,
            start,
            report,
            checkpoint=checkpoint,
            checkpoint_every=checkpoint_every,
            client=client,
            **parameters,
        )
    try:
        for path in out or ():
            result.save(path)
    finally:  # a disk that has filled up must not cost the answer
        if as_json:
            sys.stdout.write(result_bytes(result.to_dict()).decode())
        else:
            _print_summary(instance, result)
    for path in plot or ():
        result.plot(path)
    if convergence:
        result.plot_convergence(convergence)
    if result.stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)


def _cluster(
    backend: str, threads: int | None, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Any]:
    if workers is None and scheduler is None:
        return nullcontext()
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler, not both")
    logging.disable(logging.CRITICAL)  # Dask logs a traceback for every fault that we handle and report ourselves
    if scheduler is not None:
        return joined_client(scheduler)
    count, gpus = local_hardware(checked_backend_name(backend), threads, workers)
    return local_client(
        count, checked_threads(threads) if threads is not None else max(checked_threads(None) // count, 1), gpus
    )


def _print_summary(instance: Instance, result: Result) -> None:
    problem = problem_of(instance)
    verdict = "verified, optimal" if result.status == "optimal" else "verified"
    hardware = hardware_text(result)
    hardware = f"{count} islands, {hardware} each" if (count := result.parameters.get("islands", 1)) > 1 else hardware
    rows = [
        ("instance", f"{instance.name} ({problem.title}, {instance.size})"),
        *((name, number_text(value)) for name, value in result.settings.items() if value != problem.objective_name),
        (problem.objective_name, f"{number_text(result.objective)} ({verdict})"),
    ]
    if instance.dating:
        rows.append(("times", f"in {instance.dating.unit}, from {instance.dating.origin}"))
    if (known := best_known(instance)) is not None:
        rows.append(("best known", f"{known} (gap {100 * (result.objective - known) / known:.2f}%)"))
    rows += [
        ("lower bound", number_text(result.lower_bound)),
        ("algorithm", f"{result.algorithm} on {result.backend} ({hardware}), seed {result.seed}"),
        *ending_rows(result),
    ]
    print_columns(rows)
