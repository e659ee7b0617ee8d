"""Run as a module: saves a problem's outcomes in the simulator, and its launches for `assemble`."""

import pickle
import sys
from pathlib import Path

from tests import simulator
from tests.kernels.backends.cuda_cases import outcomes


def main(problem, out):
    simulator.install()
    from gpu_sched_kernels.backends.cuda import layout

    found = outcomes(problem, "cuda")
    layout.SHARED_BYTES = 0
    saved = {"shared": found, "global": outcomes(problem, "cuda"), "launches": simulator.launches}
    Path(out).write_bytes(pickle.dumps(saved))


if __name__ == "__main__":
    main(*sys.argv[1:])
