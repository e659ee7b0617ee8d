"""The `gpu-sched` command, and its exit statuses."""

import contextlib
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from gpu_sched_cluster.errors import ClusterError, UnfitCluster
from gpu_sched_instances.errors import InputError
from gpu_sched_kernels.backends.backend import BackendError

from .._search.checking import InfeasibleError
from .._version import __version__
from . import algorithms, curve, doctor, instances, pareto, solve, sweep, verify
from .common import BAD_INPUT, FAILED, INTERRUPTED, complain

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("solve")(solve.command)
app.command("pareto")(pareto.command)
app.command("verify")(verify.command)
app.command("curve")(curve.command)
app.command("sweep")(sweep.sweep_command)
app.command("report")(sweep.report_command)
app.add_typer(instances.app, name="instances")
app.command("algorithms")(algorithms.command)
app.command("doctor")(doctor.command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gpu-sched {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Solve shop-scheduling problems on a GPU or on CPU threads."""


def main() -> None:
    gc.set_threshold(50_000)  # importing and compiling make many objects, and little garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name must not crash a terminal with a narrow code page
    warnings.showwarning = lambda message, *_, **__: complain(f"note: {message}")
    status = _run()
    if status == INTERRUPTED:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)  # a plain exit would wait for a kernel that is still being compiled
    gc.freeze()  # a last collection of all that Numba imported would take a quarter of a second
    sys.exit(status)


def _run() -> int:
    try:
        app(prog_name="gpu-sched")
    except SystemExit as exit:
        return int(exit.code or 0)
    except (InputError, BackendError, UnfitCluster) as error:
        complain(error)
        return BAD_INPUT
    except (InfeasibleError, MemoryError, ClusterError) as error:
        complain(str(error) or "out of memory")
        return FAILED
    return 0
