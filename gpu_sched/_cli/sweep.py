"""`gpu-sched sweep` and `gpu-sched report`."""

import datetime
import logging
import math
import signal
from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_cluster.errors import ClusterError, UnfitCluster
from gpu_sched_cluster.folder import TaskFolder
from gpu_sched_instances.errors import printable, unknown

from .._output.files import write_file
from .._runs.local_cluster import local_hardware
from .._sweep import tables
from .._sweep.plan import Plan, keeping_former_runs, load_plan
from .._sweep.records import read_records
from .._sweep.report import analyses, beats_best_known, report_bytes
from .._sweep.sweep import missing_runs, run_sweep
from .._sweep.work import SweepProgress, Watcher
from .common import BAD_INPUT, FAILED, INTERRUPTED, complain
from .status import StatusLine

_RESUME = "finished runs are kept, and the same command does the rest"


def sweep_command(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A TOML file: see docs/sweeps.md.")],
    out: Annotated[Path, typer.Option(help="The folder of the results. Runs that it holds are not done again.")],
    workers: Annotated[
        int | None, typer.Option(help="Local workers. By default one per GPU, or else per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Join this Dask cluster: an address or a scheduler file.")
    ] = None,
    backend: Annotated[str | None, typer.Option(help="auto, cpu or cuda, in place of the plan's.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the plan, and say how long it will take.")] = False,
) -> None:
    """Run instances × algorithms × parameters × seeds on Dask."""
    plan = load_plan(plan_file, backend)
    if dry_run:
        _estimate(plan, out, workers, scheduler)
        return
    logging.disable(logging.CRITICAL)  # Dask logs a traceback for every fault that we handle and report ourselves
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a batch system ends a job
    try:
        with StatusLine(log_seconds=15) as status:
            watcher = Watcher(lambda progress: _show(status, progress), complain)
            result = run_sweep(plan, out, scheduler, workers, watcher)
    except ClusterError as error:
        complain(error if isinstance(error, UnfitCluster) else f"{error}; {_RESUME}")
        raise typer.Exit(BAD_INPUT if isinstance(error, UnfitCluster) else FAILED) from None
    print(f"{result.finished} of {result.planned} runs finished ({result.new} new), {result.failed} failed")
    if better := sum(map(beats_best_known, result.rows)):
        print(f"{better} runs beat a best known value")
    print(printable(f"results: {out / 'results.csv'}, report: {out / 'report.html'}"))
    if result.interrupted:
        complain(f"interrupted; {_RESUME}")
    raise typer.Exit(INTERRUPTED if result.interrupted else FAILED if result.failed else 0)


def report_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A sweep's folder. The sweep may still be running.")],
    table: Annotated[str, typer.Option(help="Print the summary as markdown or latex.")] = "markdown",
) -> None:
    """Write DIR/report.html, and print the summary table."""
    writers = {"markdown": tables.markdown, "latex": tables.latex}
    if table not in writers:
        raise unknown("table format", table, writers)
    records = read_records(folder)
    print(writers[table](tables.summary_rows(analyses(records))), end="")
    write_file(folder / "report.html", report_bytes(records))
    for file in records.unsound:
        complain(f"left out: {file}")
    complain(f"{len(records.finished)} of {records.planned} runs are in {folder / 'report.html'}")


def _duration(seconds: float) -> str:
    return str(datetime.timedelta(seconds=min(math.ceil(seconds), 10**12)))


def _show(status: StatusLine, progress: SweepProgress) -> None:
    text = f"{progress.finished} of {progress.total} runs" + f", {progress.failed} failed" * bool(progress.failed)
    if not progress.slots:
        text += ": waiting for workers to start and compile"
    elif progress.seconds_left is not None:
        text += f", {progress.slots} at a time, about {_duration(progress.seconds_left)} left"
    status.show(text, (progress.finished + progress.failed) / progress.total)


def _estimate(plan: Plan, out: Path, workers: int | None, scheduler: str | None) -> None:
    plan = keeping_former_runs(plan, TaskFolder(out).finished())
    limits = [run.setup.options["time_limit"] for run in missing_runs(plan, TaskFolder(out))]
    timed = [limit for limit in limits if limit is not None]
    total = len(plan.runs)
    print(f"{total} runs on {len(plan.instances)} instances: {total - len(limits)} finished, {len(limits)} to do")
    if timed:
        count = 1 if scheduler else local_hardware(plan.backend, plan.threads, workers)[0]
        where = "divided by the cluster's workers" if scheduler else f"on {count} local worker{'s' * (count > 1)}"
        print(f"time: up to {_duration(max(sum(timed) / count, *timed))} {where}, after starting and compiling")
    if len(timed) < len(limits):
        print(f"{len(limits) - len(timed)} runs have no time limit, so their time is not known")
