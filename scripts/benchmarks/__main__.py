"""Runs the benchmarks that are named, or all."""

import sys

from gpu_sched._runs.versions import versions
from gpu_sched_kernels.backends.cpu import processor_name, usable_cores

from . import (
    batches,
    flow_shops,
    gaps,
    genetic,
    islands,
    kernels,
    large_shops,
    peers,
    scale,
    sweeps,
    tardiness,
    throughput,
)

BENCHMARKS = {
    "throughput": throughput.rows_and_moves,
    "batches": batches.beside_makespans,
    "ga": genetic.by_population,
    "fronts": genetic.fronts,
    "tmn": scale.largest_multi_machine_class,
    "large": scale.large_instances,
    "large-shops": large_shops.beside_published_values,
    "records": large_shops.beside_records,
    "million": large_shops.a_million_operations,
    "tardiness": tardiness.all_cases,
    "plant": peers.plant_with_shifts,
    "overhead": sweeps.overhead,
    "scaling": sweeps.scaling,
    "islands": islands.beside_threads,
    "flexible": peers.flexible_quality,
    "flow-shops": flow_shops.by_size,
    "peers": peers.speed,
    "quality": peers.quality,
    "gaps": gaps.in_ten_seconds,
    "long-gaps": gaps.in_a_minute,
    "kernels": kernels.static_figures,
}

if __name__ == "__main__":
    names = list(BENCHMARKS) if sys.argv[1:] == ["all"] else sys.argv[1:]
    if not names or not set(names) <= set(BENCHMARKS):
        listing = "".join(f"\n  {name:13}{function.__doc__}" for name, function in BENCHMARKS.items())
        sys.exit(f"usage: scripts/benchmark all | NAME...{listing}")
    print(f"{processor_name()}, {usable_cores()} cores; {', '.join(map(' '.join, versions().items()))}")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        BENCHMARKS[name]()
