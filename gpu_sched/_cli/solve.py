"""`gpu-sched solve`."""

import logging
import signal
import sys
import time
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from gpu_sched_cluster.connect import joined_client, local_client
from gpu_sched_instances.catalog.catalog import best_known
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.load import load
from gpu_sched_instances.types.instance import Instance

from .._api.result import Result
from .._api.result_files import result_bytes, result_suffix
from .._api.solve import checked_budget, choose_algorithm, solve
from .._output.text import number_text
from .._problems.registry import problem_of
from .._runs.checkpoints import USUAL_SECONDS
from .._runs.local_cluster import local_hardware
from .._runs.progress import Progress
from .._search.budget import Budget
from .._search.hardware import checked_backend_name, checked_threads
from .._search.parameters import checked_parameters
from .common import (
    INTERRUPTED,
    BackendOption,
    DeadlineOption,
    DecimalOption,
    EncodingOption,
    FormatOption,
    InstanceArgument,
    JobsOption,
    ObjectiveOption,
    ProblemOption,
    SetupsOption,
    ThreadsOption,
    assignments,
    check_outputs,
    print_columns,
)
from .status import StatusLine

_ENDINGS = {
    "time": "the time limit",
    "iterations": "the iteration budget",
    "target": "reaching the target",
    "bound": "meeting the lower bound",
    "stalled": "finding nothing more",
    "interrupt": "Ctrl-C or SIGTERM",
    "finished": "the algorithm's own rule",
}


def command(
    source: InstanceArgument,
    problem: ProblemOption = None,
    algorithm: Annotated[str | None, typer.Option(help="See `algorithms`. By default, the strongest.")] = None,
    time_limit: Annotated[
        float | None, typer.Option("--time", help="Seconds, without compiling. By default 10.")
    ] = None,
    iterations: Annotated[int | None, typer.Option(help="Moves over all walks, or generations.")] = None,
    target: Annotated[float | None, typer.Option(help="Stop at this objective or less.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed, parameters and iterations give the same schedule.")] = 0,
    threads: ThreadsOption = None,
    backend: BackendOption = "auto",
    deadline: DeadlineOption = None,
    objective: ObjectiveOption = None,
    setups: SetupsOption = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter.")] = None,
    start: Annotated[Path | None, typer.Option(help="A result or a schedule to start from.")] = None,
    out: Annotated[
        list[Path] | None, typer.Option(help="Save the result as .json or .xlsx, or the schedule as .csv.")
    ] = None,
    plot: Annotated[list[Path] | None, typer.Option(help="Save a chart of the schedule: .png, .svg or .pdf.")] = None,
    convergence: Annotated[Path | None, typer.Option(help="Save a chart of the objective over time.")] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(help="Save the run here. The same command goes on from it.")
    ] = None,
    checkpoint_every: Annotated[float, typer.Option(help="Seconds between checkpoints.")] = USUAL_SECONDS,
    workers: Annotated[int | None, typer.Option(help="Run as islands on so many local workers, one per GPU.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Run as islands on this Dask cluster: an address or a file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    format: FormatOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    jobs: JobsOption = None,
) -> None:
    """Search for a good schedule. Ctrl-C stops early and keeps the best so far."""
    instance = load(
        source,
        problem,
        deadline=deadline,
        format=format,
        encoding=encoding,
        decimal=decimal,
        jobs=jobs,
        objective=objective,
        setups=setups,
    )
    on_cluster = workers is not None or scheduler is not None
    chosen = choose_algorithm(problem_of(instance), algorithm, iterations, assignments(settings), on_cluster)
    parameters = checked_parameters(chosen.parameters, assignments(settings))
    budget = checked_budget(chosen, time_limit, iterations, target)
    for path in out or ():
        result_suffix(path)
    for given in (source, *([str(setups)] if setups else [])):
        check_outputs(given, [*(out or []), checkpoint], [*(plot or []), convergence])
    if checkpoint and checkpoint.resolve() in [path.resolve() for path in out or ()]:
        raise InputError("the checkpoint and the result need a file each", source=str(checkpoint))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a batch system ends a job
    with StatusLine(log_seconds=2) as status, _cluster(backend, threads, workers, scheduler) as client:
        report = _Reporter(status, instance, budget)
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


class _Reporter:
    def __init__(self, status: StatusLine, instance: Instance, budget: Budget) -> None:
        self._status = status
        self._instance = instance
        self._budget = budget
        self._objective_name = problem_of(instance).objective_name
        self._began = time.monotonic()
        self._compiling_shown = False

    def __call__(self, progress: Progress) -> None:
        if progress.compiling:
            waited = time.monotonic() - self._began - progress.seconds
            if waited > 2:  # less is loading from the cache
                self._status.show(f"compiling kernels, once: {waited:.0f} s", urgent=not self._compiling_shown)
                self._compiling_shown = True
        elif progress.objective is not None:
            best = f"{self._objective_name} {number_text(progress.objective)}"
            self._status.show(
                f"{progress.seconds:.1f} s, {progress.iterations:,} iterations: {best}", self._used(progress)
            )

    def _used(self, progress: Progress) -> float | None:
        pairs = (progress.seconds, self._budget.seconds), (progress.iterations, self._budget.iterations)
        return max((used / limit for used, limit in pairs if limit), default=None)


def _print_summary(instance: Instance, result: Result) -> None:
    problem = problem_of(instance)
    verdict = "verified, optimal" if result.status == "optimal" else "verified"
    hardware = f"{result.threads} thread{'s' * (result.threads > 1)}" if result.backend == "cpu" else result.device
    hardware = f"{count} islands, {hardware} each" if (count := result.parameters.get("islands", 1)) > 1 else hardware
    rows = [
        ("instance", f"{instance.name} ({problem.title}, {instance.size})"),
        *((name, number_text(value)) for name, value in result.settings.items() if value != problem.objective_name),
        (problem.objective_name, f"{number_text(result.objective)} ({verdict})"),
    ]
    if (known := best_known(instance)) is not None:
        rows.append(("best known", f"{known} (gap {100 * (result.objective - known) / known:.2f}%)"))
    rows += [
        ("lower bound", number_text(result.lower_bound)),
        ("algorithm", f"{result.algorithm} on {result.backend} ({hardware}), seed {result.seed}"),
        ("search", f"{result.seconds:.2f} s, {result.iterations:,} iterations, ended by {_ENDINGS[result.stopped_by]}"),
        ("compiling", f"{result.compile_seconds:.2f} s, loading cached kernels included"),
        *(("note", note) for note in result.notes),
    ]
    print_columns(rows)
