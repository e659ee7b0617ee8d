"""`gpu-sched instances`."""

import contextlib
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.catalog import catalog
from gpu_sched_instances.errors import InputError, printable, unknown
from gpu_sched_instances.formats.write import WRITERS, written
from gpu_sched_instances.load import load
from gpu_sched_instances.types.instance import Instance

from .._api.generate import generate
from .._output.files import write_file
from .common import (
    DeadlineOption,
    DecimalOption,
    EncodingOption,
    InstanceArgument,
    JobsOption,
    ObjectiveOption,
    ProblemOption,
    SetupsOption,
    assignments,
    print_columns,
)

app = typer.Typer(help="List, convert and generate instances.", rich_markup_mode=None)

OutOption = Annotated[Path | None, typer.Option(help="The file to write. By default, standard output.")]
WriteFormatOption = Annotated[
    str | None,
    typer.Option(
        "--format", help=f"{', '.join(WRITERS)}, or all into the folder --out. By default, by the file's name."
    ),
]


@app.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_command()


@app.command("list")
def list_command(
    prefix: Annotated[str, typer.Argument(help="Only names that start like this, such as ta4.")] = "",
) -> None:
    """The catalog, with the best known bounds on each makespan. ta001 to ta120 are flow shops."""
    known = catalog.entries() | catalog.flow_shops()
    entries = [entry for entry in known.values() if entry.name.startswith(prefix.lower())]
    if not entries:
        raise unknown("family", prefix, catalog.AUTHORS)
    rows = [(entry.name, entry.jobs, entry.machines, entry.lower, entry.upper, entry.authors) for entry in entries]
    print_columns([("name", "jobs", "machines", "lower", "upper", "authors"), *rows])
    print(f"Bounds: {catalog.BOUNDS_CREDIT}. All but Taillard's need: {catalog.INSTALL_HINT}", file=sys.stderr)


@app.command("export")
def export_command(
    source: InstanceArgument,
    out: OutOption = None,
    format: WriteFormatOption = None,
    problem: ProblemOption = None,
    source_format: Annotated[
        str | None, typer.Option("--from", help="The source's format, if it is ambiguous.")
    ] = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    jobs: JobsOption = None,
    deadline: DeadlineOption = None,
    objective: ObjectiveOption = None,
    setups: SetupsOption = None,
) -> None:
    """Write an instance in another format."""
    _emit(
        load(
            source,
            problem,
            format=source_format,
            encoding=encoding,
            decimal=decimal,
            jobs=jobs,
            deadline=deadline,
            objective=objective,
            setups=setups,
        ),
        out,
        format,
    )


@app.command("generate")
def generate_command(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM")],
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Such as jobs=20.")] = None,
    seed: int = 1,
    out: OutOption = None,
    format: WriteFormatOption = None,
) -> None:
    """Write a random instance, by the law in docs/problems.md."""
    given = {"seed": seed} | assignments(settings)
    _emit(generate(problem, **given), out, format)


def _emit(instance: Instance, out: Path | None, format: str | None) -> None:
    if format == "all":
        _emit_all(instance, out or Path())
    elif out:
        fitting = [name for name, writer in WRITERS.items() if out.name.lower().endswith(writer.suffix)]
        write_file(out, written(instance, format or (fitting or ["json"])[-1]))
    else:
        sys.stdout.buffer.write(written(instance, format or "json"))


def _emit_all(instance: Instance, folder: Path) -> None:
    with contextlib.suppress(OSError):  # writing the first file then says what is wrong
        folder.mkdir(parents=True, exist_ok=True)
    for format, writer in WRITERS.items():
        try:
            content = written(instance, format)
        except InputError:
            continue
        path = folder / (re.sub(r"[^\w-]+", "_", instance.name)[:100] + writer.suffix)
        write_file(path, content)
        print(printable(str(path)))
