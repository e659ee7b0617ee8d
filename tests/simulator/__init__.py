"""Puts a simulator in the place of a GPU, for the rest of the process."""

import contextlib
import sys

LANES = 4  # few, so that tiny shops already take several warpfuls
launches = []  # all that were compiled


def install():
    from gpu_sched_kernels.backends import choose
    from gpu_sched_kernels.backends.cuda import compiler
    from gpu_sched_kernels.backends.cuda.launcher import Source
    from tests.simulator import cupy, grid
    from tests.simulator.dialect import dialect

    def compile_launch(launch, device):
        launches.append(launch)
        source, chosen = Source(launch, "kernel"), dialect(launch.on_warps, launch.is_narrow, LANES)
        return chosen.rebuild(source.definition, source.names | {"cuda": grid.cuda})

    sys.modules["cupy"] = cupy
    choose._find_obstacle = lambda: None
    compiler.LANES, compiler.compile_launch, compiler.start = LANES, compile_launch, grid.launch
    compiler.current = lambda device: contextlib.nullcontext()
