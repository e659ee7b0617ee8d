"""The default job-shop solver against the best known makespans."""

import numpy as np

import gpu_sched as gs
from gpu_sched_instances.catalog.catalog import entries

from .measure import backends, print_header, print_row

_THREADS = 2


def in_ten_seconds() -> None:
    """Mean gaps on ta01–80, dmu41–50 and swv01–15, with 10 s on two threads each. It takes 14 minutes."""
    _measure(10, ("ta", 1, 80), ("dmu", 41, 50), ("swv", 1, 15))


def in_a_minute() -> None:
    """The same on ta01–50 with 60 s each. It takes 40 minutes."""
    _measure(60, ("ta", 1, 50))


def _measure(seconds: int, *families: tuple[str, int, int]) -> None:
    print_header("instances", "size", "backend", "seconds", "mean gap", "worst gap", "at the best known")
    for backend in backends():
        for family, first, last in families:
            names = [f"{family}{number:02}" for number in range(first, last + 1)]
            gaps = {}
            for size in dict.fromkeys(map(_size, names)):
                group = {name: _gap(name, seconds, backend) for name in names if _size(name) == size}
                _print_gaps(group, size, backend, seconds)
                gaps |= group
            _print_gaps(gaps, "all", backend, seconds)


def _size(name: str) -> str:
    return f"{entries()[name].jobs}×{entries()[name].machines}"


def _gap(name: str, seconds: int, backend: str) -> float:
    """A run ends early at the best known makespan, which it could hardly beat."""
    known = entries()[name].upper
    result = gs.solve(gs.load(name), time_limit=seconds, target=known, backend=backend, threads=_THREADS)
    return result.objective / known - 1


def _print_gaps(gaps: dict[str, float], size: str, backend: str, seconds: int) -> None:
    values = np.array(list(gaps.values()))
    label = f"{min(gaps)}–{max(gaps)[-2:]}"
    print_row(label, size, backend, seconds, f"{values.mean():.2%}", f"{values.max():.2%}", int((values <= 0).sum()))
