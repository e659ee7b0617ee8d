"""What the commands share."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.errors import InputError, printable, shown

from .._api.result_files import result_suffix
from .._output.files import check_writable, plot_format

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

InstanceArgument = Annotated[str, typer.Argument(metavar="INSTANCE", help="A catalog name, a file, or FILE:MEMBER.")]
ProblemOption = Annotated[str | None, typer.Option(help="Only this problem.")]
BackendOption = Annotated[str, typer.Option(help="auto, cpu or cuda.")]
ThreadsOption = Annotated[int | None, typer.Option(help="CPU threads. By default, all.")]
TimeOption = Annotated[float | None, typer.Option("--time", help="Seconds, without compiling. By default 10.")]
SeedOption = Annotated[int, typer.Option(help="The same seed, parameters and iterations give the same answer.")]
SetOption = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter.")]
StartOption = Annotated[Path | None, typer.Option(help="A result or a schedule to start from.")]
CheckpointOption = Annotated[Path | None, typer.Option(help="Save the run here. The same command goes on from it.")]
CheckpointEveryOption = Annotated[float, typer.Option(help="Seconds between checkpoints.")]


def check_run_outputs(
    sources: list[str], results: list[Path], checkpoint: Path | None, charts: Sequence[Path | None]
) -> None:
    """Find out before a search that one of its files could not be written."""
    for path in results:
        result_suffix(path)
    for given in sources:
        check_outputs(given, [*results, checkpoint], charts)
    if checkpoint and checkpoint.resolve() in [path.resolve() for path in results]:
        raise InputError("the checkpoint and the result need a file each", source=str(checkpoint))


def check_outputs(source: str, files: Sequence[Path | None], charts: Sequence[Path | None]) -> None:
    for path in filter(None, charts):
        plot_format(path)
    for path in filter(None, [*files, *charts]):
        check_writable(path)
        if path.is_file() and path.resolve() in (Path(source).resolve(), Path(source.rpartition(":")[0]).resolve()):
            raise InputError("this is the instance's own file, and would be overwritten", source=str(path))


def complain(message: object) -> None:
    print(f"gpu-sched: {printable(str(message))}", file=sys.stderr)


def assignments(texts: Sequence[str] | None) -> dict[str, str]:
    """The values of `--set KEY=VALUE`."""
    pairs = [text.partition("=") for text in texts or ()]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {shown(key)}")
    return {key.strip().replace("-", "_"): value.strip() for key, _, value in pairs}


def print_columns(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    """Aligned plain text, in which nothing is markup."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
