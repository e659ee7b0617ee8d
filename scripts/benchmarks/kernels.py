"""Static figures of the CUDA kernels, from their PTX and from the linker. It needs no GPU.

A run in the simulator tells the types of each kernel's arguments.
"""

import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from gpu_sched._problems.registry import PROBLEMS
from tests.kernels.backends import assemble

from .measure import print_header, print_row

_DIVISION = r"\b(?:div|rem)\.[su]64"
_DOUBLE = r"\b(?!ld\.|st\.|mov)\w[\w.]*\.f64\s+%"


def static_figures() -> None:
    """Registers and slow instructions of the CUDA kernels on sm_80: not speeds."""
    print_header("kernel", "an item has", "registers", "spilled", "64-bit divisions", "f64")
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "launches.pickle")
        for problem in PROBLEMS:
            command = [sys.executable, "-m", "tests.kernels.backends.simulate", problem, str(recording)]
            subprocess.run(command, check=True)
            for launch in assemble.chosen_launches(pickle.loads(recording.read_bytes())["launches"]):
                library = assemble.compiled(launch, (8, 0))
                ptx = library.get_lto_ptx((8, 0))
                counts = (len(re.findall(pattern, ptx)) for pattern in (_DIVISION, _DOUBLE))
                name = f"`{assemble.name_of(launch.body)}`"
                team = "a warp" if launch.on_warps else "a thread"
                print_row(name, team, *assemble.linked(library, (8, 0)).values(), *counts)
