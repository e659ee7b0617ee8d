"""`gpu-sched instances`."""

import contextlib
import itertools
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpu_sched_instances.catalog import catalog
from gpu_sched_instances.errors import InputError, printable, unknown
from gpu_sched_instances.formats.write import WRITERS, written
from gpu_sched_instances.types.instance import Instance

from .._api.generate import generate
from .._output.files import write_file
from .._output.text import Json, number_text
from .._problems.registry import problem_of
from .common import (
    InstanceArgument,
    assignments,
    print_columns,
)
from .reading import Reading, read_instance, reads_an_instance

app = typer.Typer(help="List, show, convert and generate instances.", rich_markup_mode=None)

_SHOWN_JOBS = 5
_SHOWN_STEPS = 8
_JOB_FACTS = ("release", "earliest", "due", "weight", "early_weight", "late_weight", "family")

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
@reads_an_instance(format_flag="--from")
def export_command(
    source: InstanceArgument,
    reading: Reading,
    out: OutOption = None,
    format: WriteFormatOption = None,
) -> None:
    """Write an instance in another format."""
    _emit(read_instance(source, reading), out, format)


@app.command("show")
@reads_an_instance()
def show_command(source: InstanceArgument, reading: Reading) -> None:
    """Print what was understood of a file: the problem, each column's and sheet's role, and the first jobs."""
    instance = read_instance(source, reading)
    rows = instance.table_rows()
    print_columns(
        [
            ("instance", instance.name),
            ("problem", f"{instance.problem}: {problem_of(instance).title}"),
            ("size", f"{instance.job_count:,} jobs, {instance.machine_count:,} machines"),
            *instance.settings().items(),
            *instance.roles.items(),
        ]
    )
    print()
    by_job = itertools.groupby(rows, lambda row: row["job"])
    print_columns(
        [(instance.job_label(job), _route(instance, list(own))) for job, own in itertools.islice(by_job, _SHOWN_JOBS)]
    )
    if instance.job_count > _SHOWN_JOBS:
        print(f"and {instance.job_count - _SHOWN_JOBS:,} more jobs")


def _route(instance: Instance, rows: list[Json]) -> str:
    """One job's operations, each with its machines and their durations, and then what is known of the whole job."""

    def on_machine(row: Json) -> str:
        return f"{instance.machine_label(row.get('machine', 0))} {number_text(row['duration'])}"

    joiner = " + " if "offset" in rows[0] else " or "
    operations = itertools.groupby(rows, lambda row: row.get("operation", row.get("machine")))
    steps = [joiner.join(map(on_machine, choices)) for _, choices in operations]
    facts = [f"{key} {rows[0][key]}" for key in _JOB_FACTS if rows[0].get(key) is not None]
    return " → ".join(steps[:_SHOWN_STEPS] + ["…"] * (len(steps) > _SHOWN_STEPS)) + "".join(
        f"; {fact}" for fact in facts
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
