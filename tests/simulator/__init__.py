"""Puts Numba's simulator in the place of a GPU. `install` must come before anything imports Numba."""

import contextlib
import os
import sys

LANES = 4  # it runs a Python thread per lane
launches = []  # all that were compiled


def install():
    os.environ["NUMBA_ENABLE_CUDASIM"] = "1"
    from numba import cuda

    from gpu_sched_kernels.backends import choose
    from gpu_sched_kernels.backends.cuda import compiler
    from gpu_sched_kernels.backends.cuda.launcher import Source
    from tests.simulator import cupy
    from tests.simulator.dialect import dialect

    def compile_launch(launch, device):
        launches.append(launch)
        source, chosen = Source(launch, launch.body.__name__), dialect(launch.on_warps, launch.is_narrow, LANES)
        return cuda.jit(chosen.rebuild(source.definition, source.names | {"cuda": cuda}))

    def start(compiled, blocks, threads, shared_bytes, stream, values):
        compiled[blocks, threads, 0, shared_bytes](*values)

    sys.modules["cupy"] = cupy
    sys.setswitchinterval(1e-5)  # the simulator's barriers spin
    choose._find_obstacle = lambda: None
    compiler.LANES, compiler.compile_launch, compiler.start = LANES, compile_launch, start
    compiler.current = lambda device: contextlib.nullcontext()
