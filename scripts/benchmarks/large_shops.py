"""The default job-shop solver on published large shops, whose files are too large to ship."""

import os
from pathlib import Path

import gpu_sched as gs

from .measure import backends, print_header, print_row

_SECONDS = 30
_THREADS = 2
# The best listed makespan, and OptalCP's; docs/benchmarks.md credits them.
_PUBLISHED = {
    "tai_100_100_1": (76926, 79283),
    "tai_100_100_2": (77322, 79085),
    "tai_100_100_3": (76910, 78570),
    "tai_1000_100_1": (525343, 538523),
    "tai_1000_100_2": (528088, 540531),
    "dct-long-100-10000-1": (600000, 600000),
    "dct-long-1000-10000-1": (600000, 600000),
    "dct-long-100-100000-1": (600000, 600000),
    "dct-short-100-10000-1": (600000, 600000),
    "dct-short-1000-10000-1": (600000, 600000),
    "dct-short-100-100000-1": (600000, 600000),
    "bel00": (766329, 766329),
    "bel01": (428900, 428900),
    "bel02": (270437, 270437),
}


def beside_published_values() -> None:
    """Job shops of up to 100,000 operations in 30 s. LARGE_SHOPS names the folder of their files."""
    folder = Path(os.environ.get("LARGE_SHOPS", "large-shops"))
    results = Path("out", "large-shops")
    results.mkdir(parents=True, exist_ok=True)
    print_header("instance", "operations", "backend", "seconds", "ours", "best listed", "gap", "OptalCP")
    for name, (listed, optalcp) in _PUBLISHED.items():
        if not (path := folder / f"{name}.txt").exists():
            print(f"{path} is missing")
            continue
        instance = gs.load(path)
        for backend in backends():
            result = gs.solve(instance, time_limit=_SECONDS, backend=backend, threads=_THREADS)
            result.save(results / f"{name}-{backend}.json")
            ours = f"{result.seconds:.1f}", result.objective, listed, f"{100 * (result.objective / listed - 1):+.2f}%"
            print_row(name, f"{len(instance.machine):,}", backend, *ours, optalcp)
