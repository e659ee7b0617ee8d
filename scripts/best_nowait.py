"""Keeps our best no-wait schedules: one line each, with the start of every job."""

import argparse
import csv
from pathlib import Path

import numpy as np

import gpu_sched as gs
from gpu_sched._output.files import write_file
from gpu_sched_instances.catalog.catalog import entries
from gpu_sched_instances.formats.csv_text import csv_bytes

FILE = Path(__file__).parents[1] / "docs" / "best-nowait.csv"
NAMES = [name for name in entries() if not name.startswith(("ta", "dmu"))]


def stored() -> dict[str, dict[str, str]]:
    return {row["instance"]: row for row in csv.DictReader(FILE.read_text(encoding="utf-8").splitlines())}


def verified_makespan(row: dict[str, str]) -> float:
    instance = gs.load(row["instance"], "nowait")
    starts = np.array(row["job_starts"].split(), int)[instance.job_of_operation] + instance.offset
    return gs.verify(instance, {"objective": int(row["makespan"]), "schedule": {"starts": instance.per_job(starts)}})


def keep_if_better(result: gs.Result) -> None:
    rows = stored()
    if result.objective < int(rows[result.instance]["makespan"]):
        starts = " ".join(str(job[0]) for job in result.schedule["starts"])
        rows[result.instance] |= {"makespan": str(result.objective), "job_starts": starts}
        write_file(FILE, csv_bytes(list(rows.values())).replace(b"\r", b""))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/best-nowait", description=f"{__doc__} Verifies them, or searches.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default all")
    parser.add_argument("--time", type=float, default=0, help="seconds of the default solver, whose gains are kept")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"unknown instance {min(unknown)!r}")
    for name in arguments.names or NAMES:
        if arguments.time:
            keep_if_better(result := gs.solve(gs.load(name, "nowait"), time_limit=arguments.time, seed=arguments.seed))
            if result.stopped_by == "interrupt":
                break
        print(f"{name}: {verified_makespan(stored()[name])}, verified", flush=True)


if __name__ == "__main__":
    main()
