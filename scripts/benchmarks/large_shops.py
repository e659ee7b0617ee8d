"""The default job-shop solver on published large shops, whose files are too large to ship."""

import json
import lzma
import os
from pathlib import Path

import gpu_sched as gs
from gpu_sched_instances.catalog.catalog import best_known

from .measure import backends, print_header, print_row, with_peak_memory

_SECONDS = 30
_THREADS = 2
# The best listed makespan, and OptalCP's; docs/benchmarks.md credits them.
_PUBLISHED = {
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


def beside_records() -> None:
    """The ten 100×100 job shops, likewise, in 60 s or SECONDS_EACH. The results go to out/large-shops."""
    seconds = float(os.environ.get("SECONDS_EACH", 60))
    results = Path("out", "large-shops")
    results.mkdir(parents=True, exist_ok=True)
    print_header("instance", "backend", "ours", "record", "gap")
    for number in range(1, 11):
        instance = gs.load(Path(os.environ.get("LARGE_SHOPS", "large-shops"), f"tai_100_100_{number}.txt"))
        record = best_known(instance)
        for backend in backends():
            result = gs.solve(instance, time_limit=seconds, seed=1, backend=backend, threads=_THREADS)
            content = json.dumps(result.to_dict() | {"history": result.history[-1:]}, separators=(",", ":"))
            (results / f"{instance.name}.json.xz").write_bytes(lzma.compress(content.encode()))
            print_row(instance.name, backend, result.objective, record, f"{result.objective / record - 1:+.2%}")


def a_million_operations() -> None:
    """A generated 1000×1000 job shop, for 300 s. SECONDS_EACH sets another time."""
    print_header("backend", "seconds", "to the first schedule", "first makespan", "last makespan", "gain", "peak MB")
    for backend in backends():
        cells, peak = with_peak_memory(_solve_a_million, backend)
        print_row(backend, *cells, peak)


def _solve_a_million(backend: str) -> list[object]:
    shop = gs.generate("jobshop", jobs=1000, machines=1000)
    result = gs.solve(shop, time_limit=float(os.environ.get("SECONDS_EACH", 300)), backend=backend)
    first = result.history[0]
    gain = f"{1 - result.objective / first['objective']:.1%}"
    return [f"{result.seconds:.0f}", f"{first['seconds']:.1f} s", first["objective"], result.objective, gain]
