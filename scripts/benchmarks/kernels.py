"""Static figures of the CUDA kernels, from their PTX and from ptxas. It needs no GPU."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from gpu_sched._registry import PROBLEMS

from .measure import print_header, print_row

_REGISTERS_PER_MULTIPROCESSOR, _THREADS_PER_MULTIPROCESSOR = 65_536, 2048  # on sm_80


def static_figures() -> None:
    """Registers, spills and slow instructions of each CUDA kernel on sm_80: static figures, not speeds."""
    print_header("kernel", "launcher", "registers", "spilled bytes", "occupancy by registers", "64-bit div/rem", "f64")
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        for problem in PROBLEMS:
            recording = Path(folder, f"{problem}.pickle")
            for simulated, arguments in (("1", ["tests.kernels.simulate", problem]), ("0", ["tests.kernels.assemble"])):
                environment = os.environ | {"NUMBA_ENABLE_CUDASIM": simulated}
                subprocess.run([sys.executable, "-m", *arguments, recording], env=environment, check=True)
            for report in json.loads(recording.with_suffix(".json").read_text()):
                rows.setdefault((report["kernel"], report["launcher"]), figures(report))
    for key, cells in sorted(rows.items()):
        print_row(*key, *cells)


def figures(report: dict) -> list[object]:
    ptx, registers = Path(report["ptx"]).read_text(), report["sm_80"]["registers"]
    threads = _REGISTERS_PER_MULTIPROCESSOR // (-(-registers // 8) * 8) // 128 * 128
    slow = (
        len(re.findall(pattern, ptx)) for pattern in (r"\b(?:div|rem)\.[su]64", r"\b(?!ld\.|st\.|mov)\w[\w.]*\.f64\s+%")
    )
    return [registers, report["sm_80"]["spills"], f"{min(threads / _THREADS_PER_MULTIPROCESSOR, 1):.0%}", *slow]
