"""`sweep`: does the runs of a plan that its folder does not hold yet."""

import contextlib
import errno
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpu_sched_cluster.connect import joined_client, local_client
from gpu_sched_cluster.dispatch import Dispatcher
from gpu_sched_cluster.errors import ClusterError, FolderInUse
from gpu_sched_cluster.folder import TaskFolder
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.formats.csv_text import csv_bytes
from gpu_sched_kernels.backends.cpu import usable_cores

from .._api.verify import verify
from .._output.files import write_file
from .._output.text import Json
from .._runs.local_cluster import local_hardware
from .._search.checking import ScheduleError
from .plan import Plan, PlanSource, Run, keeping_former_runs, load_plan
from .records import COLUMNS, MANIFEST, manifest_bytes, read_records, read_run
from .report import report_bytes
from .work import SweepWork, Watcher


@dataclass(frozen=True)
class SweepResult:
    """What a sweep did. `rows` has a dict per run, as in results.csv.

    >>> done = gs.sweep({"instances": ["ta01"], "iterations": 100}, "out", workers=1)
    >>> done.rows[0]["instance"]
    'ta01'
    """

    folder: Path
    rows: list[Json]  # as in results.csv: one per finished or failed run
    planned: int
    finished: int  # with those that the folder held already
    new: int
    failed: int
    interrupted: bool


def sweep(
    plan: PlanSource,
    out: str | os.PathLike[str],
    client: Any = None,
    *,
    workers: int | None = None,
    backend: str | None = None,
) -> SweepResult:
    """Run a plan, a TOML file or its dict, and keep the results in the folder `out`. Only missing runs are done.

    It uses your Dask `client`, which it leaves open, or else starts `workers` local processes. Ctrl-C ends it early.

    >>> plan = {"instances": ["ta01..ta02"], "iterations": 100, "algorithms": [{"name": "tabu"}]}
    >>> gs.sweep(plan, "out", workers=1).finished
    2
    """
    watcher = Watcher(lambda _: None, lambda message: warnings.warn(message, stacklevel=2))
    return run_sweep(load_plan(plan, backend), Path(out), client, workers, watcher)


def run_sweep(plan: Plan, out: Path, cluster: Any, workers: int | None, watcher: Watcher) -> SweepResult:
    """`cluster` is a client, a scheduler's address or file, or None for a local one."""
    if workers is not None and cluster is not None:
        raise InputError("give either a number of local workers or a cluster, not both")
    folder = TaskFolder(out)
    interrupted = False
    with _locked(folder):
        plan = keeping_former_runs(plan, folder.finished())
        missing = missing_runs(plan, folder, watcher)
        work = SweepWork(plan, folder, missing, watcher)
        _write(out / MANIFEST, manifest_bytes(plan))
        try:
            if missing:
                with _client(plan, cluster, workers, len(missing), watcher) as client:
                    Dispatcher(client, work, missing).run()
        except KeyboardInterrupt:
            interrupted = True
        except ClusterError:
            with contextlib.suppress(InputError, ClusterError):  # the disk may be what is wrong
                _write_tables(out)
            raise
        rows = _write_tables(out)
    failed = sum(row["status"] == "failed" for row in rows)
    return SweepResult(out, rows, len(plan.runs), len(rows) - failed, work.new, failed, interrupted)


def missing_runs(plan: Plan, folder: TaskFolder, watcher: Watcher | None = None) -> list[Run]:
    """Each stored schedule is checked again. With a `watcher`, damaged files are also set aside."""
    files = folder.finished()
    missing = []
    for run in plan.runs:
        try:
            if run.id in files:
                verify(run.instance, read_run(files[run.id], run.id))
                continue
        except (InputError, ScheduleError) as error:
            if watcher:
                watcher.warn(f"{folder.set_aside(files[run.id])}: set aside, and run again: {error}")
        missing.append(run)
    return missing


def _client(plan: Plan, cluster: Any, workers: int | None, runs: int, watcher: Watcher) -> Any:
    if cluster is not None:
        return joined_client(cluster) if isinstance(cluster, str) else contextlib.nullcontext(cluster)
    count, gpus = local_hardware(plan.backend, plan.threads, workers)
    threads = plan.threads or max(usable_cores() // count, 1)
    if count * threads > usable_cores() and not gpus:
        watcher.warn(f"{count * threads} threads on {usable_cores()} cores: runs with a time limit will get less done")
    return local_client(min(count, runs), threads, gpus[:runs])


@contextlib.contextmanager
def _locked(folder: TaskFolder) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(folder.locked())
        except FolderInUse as error:
            raise InputError(str(error)) from None
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise ClusterError(f"{folder.path}: cannot be written: {error.strerror}") from None
            raise InputError(f"cannot be written: {error.strerror}", source=str(folder.path)) from None
        yield


def _write(path: Path, content: bytes) -> None:
    """The folder could be written when it was locked, so a fault now is none of the input's."""
    try:
        write_file(path, content)
    except InputError as error:
        raise ClusterError(str(error)) from None


def _write_tables(out: Path) -> list[Json]:
    records = read_records(out)
    rows = [outcome.row for outcome in records.finished] + records.failed
    _write(out / "results.csv", csv_bytes(rows, COLUMNS))
    _write(out / "report.html", report_bytes(records))
    return rows
