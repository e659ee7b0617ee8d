"""Run as a module, with NUMBA_ENABLE_CUDASIM=1: saves a problem's outcomes and its launches, for `assemble`."""

import pickle
import sys
from pathlib import Path

from gpu_sched_kernels.cuda import compiler, layout
from tests.kernels.cuda_cases import outcomes


def main(problem, out):
    launches, real_compile = [], compiler.compile_launch

    def recording(launch, device):
        launches.append(launch)
        return real_compile(launch, device)

    compiler.compile_launch = recording
    sys.setswitchinterval(1e-5)  # the simulator's barriers spin
    found = outcomes(problem, "cuda")
    layout.SHARED_BYTES = 0
    in_global_memory = outcomes(problem, "cuda")
    Path(out).write_bytes(pickle.dumps({"shared": found, "global": in_global_memory, "launches": launches}))


if __name__ == "__main__":
    main(*sys.argv[1:])
