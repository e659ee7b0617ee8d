"""Runs the default no-wait solver, keeps each result that beats the stored one, and writes the table of them anew."""

import argparse
import itertools
import json
from pathlib import Path

import gpu_sched as gs
from gpu_sched._output.files import write_file
from gpu_sched_instances.catalog.catalog import entries

FOLDER = Path(__file__).parents[1] / "docs" / "best-nowait"
NAMES = [name for name in entries() if not name.startswith(("ta", "dmu"))]
_TABLE_HEAD = "| Instances | Size | Our best found makespans |\n|---|---|---|\n"


def stored_makespan(name: str) -> float:
    path = FOLDER / f"{name}.json"
    return json.loads(path.read_bytes())["objective"] if path.exists() else float("inf")


def table() -> str:
    rows = []
    for (_, size), group in itertools.groupby(NAMES, _family_and_size):
        names = list(group)
        label = " to ".join(dict.fromkeys([names[0], names[-1]]))
        rows.append(f"| {label} | {size} | {', '.join(str(stored_makespan(name)) for name in names)} |\n")
    return _TABLE_HEAD + "".join(rows)


def _family_and_size(name: str) -> tuple[str, str]:
    return entries()[name].authors, f"{entries()[name].jobs}×{entries()[name].machines}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/best-nowait", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=0.6, help="seconds per job beyond the eighth")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"unknown instance {min(unknown)!r}")
    for name in arguments.names or NAMES:
        seconds = round(arguments.effort * max(entries()[name].jobs - 8, 1), 1)
        result = gs.solve(gs.load(name, "nowait"), time_limit=seconds, seed=arguments.seed)
        print(f"{name}: {result.objective}, and {stored_makespan(name)} is stored", flush=True)
        if result.objective < stored_makespan(name):
            result.save(FOLDER / f"{name}.json")
        if result.stopped_by == "interrupt":
            break
    page = FOLDER / "README.md"
    write_file(page, (page.read_text(encoding="utf-8").partition(_TABLE_HEAD)[0] + table()).encode())


if __name__ == "__main__":
    main()
