"""Runs each paper's sweep into out/papers, where a second call finds what is finished, and prints its table."""

import argparse
from collections import defaultdict
from pathlib import Path

import gpu_sched as gs

from ..benchmarks.measure import print_header, print_row
from .experiments import EXPERIMENTS, Results


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=f"{', '.join(EXPERIMENTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="a sample of each group of instances")
    arguments = parser.parse_args()
    if unknown := set(arguments.problems) - set(EXPERIMENTS):
        parser.error(f"unknown problem {min(unknown)!r}")
    for problem in arguments.problems or EXPERIMENTS:
        print(f"\n## {problem}\n")
        print_header("figure, %", "paper's", "ours", "instances")
        for name, figures in EXPERIMENTS[problem](arguments.quick).items():
            plan, lines = figures
            swept = gs.sweep(plan, Path("out", "papers", name + "-quick" * arguments.quick))
            if swept.finished < swept.planned:
                raise SystemExit(f"{swept.folder}: only {swept.finished} of {swept.planned} runs are finished")
            results: dict[str, Results] = defaultdict(dict)
            for row in swept.rows:
                results[row["instance"]][row["setup"]] = row
            for line in lines:
                covered = [runs for name, runs in results.items() if line.covers(name)]
                print_row(line.label, line.paper, f"{line.figure(covered):.2f}" if covered else "–", len(covered))


if __name__ == "__main__":
    main()
