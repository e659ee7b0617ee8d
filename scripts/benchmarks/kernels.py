"""Static figures of the hot CUDA kernels, from their PTX and from ptxas. It needs no GPU.

A run on the CPU tells how much working memory a kernel takes at a paper's size, and so which launcher a GPU would use.
A run in the simulator tells the types of its arguments.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import gpu_sched as gs
from gpu_sched._registry import PROBLEMS
from gpu_sched_kernels.cpu import CpuBackend
from gpu_sched_kernels.language import Function
from tests.kernels import assemble

from .measure import print_header, print_row, random_rows

# Each problem's instance, the algorithms to run on it, and their hot kernels.
_CASES: dict[str, tuple[dict[str, Any], list[str], list[str]]] = {
    "jobshop": (
        {"jobs": 30, "machines": 20},
        ["memetic", "tabu", "psts", "ga"],
        [
            "decode.evaluate_rows",
            "block_moves.evaluate_moves",
            "phases.advance_walk",
            "tabu.advance_walk",
            "paper_tabu.advance_walk",
        ],
    ),
    "nowait": (
        {"jobs": 30, "machines": 10},
        ["beam", "ga"],
        ["decode.evaluate_rows", "decode.evaluate_moves", "beam.expand", "operators.breed"],
    ),
    "multimachine": (
        {"kind": "vdata", "number": 36},
        ["memetic", "tmn"],
        ["decode.evaluate_rows", "walk.advance_walk", "representatives.find_representatives"],
    ),
    "twet": (
        {"jobs": 100},
        ["dynasearch", "mmts"],
        ["cost.evaluate_rows", "neighbors.price_moves", "dynasearch.advance_walk", "mmts.advance_walk"],
    ),
    "flowcost": ({"jobs": 100}, [], ["compression.evaluate_rows", "compression.evaluate_moves"]),
}
# One multiprocessor of sm_80.
_REGISTERS, _WARPS, _BLOCKS, _SHARED_BYTES, _RESERVED_BYTES = 65_536, 64, 32, 164 * 1024, 1024
_DIVISION, _DOUBLE = r"\b(?:div|rem)\.[su]64", r"\b(?!ld\.|st\.|mov)\w[\w.]*\.f64\s+%"


def static_figures() -> None:
    """Registers, shared memory, occupancy and slow instructions of the hot CUDA kernels: not speeds."""
    titles = "registers", "spilled", "shared KB", "occupancy", "spilled at 64 registers", "64-bit divisions", "f64"
    print_header("problem", "kernel", *titles)
    with tempfile.TemporaryDirectory() as folder:
        for problem, (settings, algorithms, kernels) in _CASES.items():
            layouts, launches = _layouts(gs.generate(problem, **settings), algorithms), _launches(problem, Path(folder))
            for name in kernels:
                body, layout = layouts[name]
                path = Path(folder, "kernel.ptx")
                path.write_text(assemble.compile_ptx(*launches[layout.launcher.__name__, body]))
                print_row(problem, f"`{name}`", *_figures(path, layout.threads, layout.shared_bytes))


def _occupancy(registers: int, threads: int, shared_bytes: int) -> float:
    """Warps get registers in steps of 256, from four separate quarters."""
    warps, warps_by_registers = threads // 32, _REGISTERS // (-(-registers // 8) * 256) // 4 * 4
    blocks = min(warps_by_registers // warps, _SHARED_BYTES // (shared_bytes + _RESERVED_BYTES), _BLOCKS)
    return min(blocks * warps / _WARPS, 1)


def _figures(path: Path, threads: int, shared_bytes: int) -> list[object]:
    free, capped = (assemble.assemble(path, "sm_80", *options) for options in ((), ("-maxrregcount=64",)))
    return [
        free["registers"],
        free["spills"],
        f"{shared_bytes / 1024:.0f}",
        f"{_occupancy(free['registers'], threads, shared_bytes):.0%}",
        capped["spills"],
        *(len(re.findall(pattern, path.read_text())) for pattern in (_DIVISION, _DOUBLE)),
    ]


def _layouts(instance: Any, algorithms: list[str]) -> dict[str, tuple[Function, Any]]:
    from gpu_sched_kernels.cuda.backend import blocks_layout, each_layout

    with (
        mock.patch.object(CpuBackend, "_launch_each", autospec=True, side_effect=CpuBackend._launch_each) as each,
        mock.patch.object(CpuBackend, "_launch_blocks", autospec=True, side_effect=CpuBackend._launch_blocks) as blocks,
    ):
        evaluator = gs.Evaluator(instance, "cpu")
        rows = random_rows(evaluator, 2)
        evaluator.population(rows)
        evaluator.neighborhood(rows[0], PROBLEMS[instance.problem].model.neighborhoods[0])
        for algorithm in algorithms:
            gs.solve(instance, algorithm, iterations=2, backend="cpu")
    return {
        f"{body.__module__.rpartition('.')[2]}.{body.__name__}": (body, layout(memory))
        for spy, layout in ((each, each_layout), (blocks, blocks_layout))
        for (_, body, _, memory, *_), _ in spy.call_args_list
    }


def _launches(problem: str, folder: Path) -> dict[tuple[str, Function], tuple[Any, ...]]:
    recording, simulating = folder / "launches.pickle", os.environ | {"NUMBA_ENABLE_CUDASIM": "1"}
    subprocess.run([sys.executable, "-m", "tests.kernels.simulate", problem, recording], env=simulating, check=True)
    return assemble.as_on_a_gpu(pickle.loads(recording.read_bytes())["launches"])
