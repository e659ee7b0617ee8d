"""Run as a module: compiles recorded launches to PTX, assembles it, and saves what ptxas reports. It needs no GPU."""

import json
import pickle
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

ARCHITECTURES = ("sm_75", "sm_80", "sm_90")


def ptxas():
    try:
        files = metadata.files("nvidia-cuda-nvcc-cu12")
    except metadata.PackageNotFoundError:
        return None
    return next(file.locate() for file in files if file.stem == "ptxas")


def compile_ptx(launcher, body, dtype, example):
    from numba import cuda
    from numba.cuda import dispatcher

    from gpu_sched_kernels.cuda import compiler

    dispatcher.get_current_device = lambda: SimpleNamespace(compute_capability=(7, 5))  # there may be no driver
    bound = compiler.bound_launcher(getattr(compiler, launcher), body, dtype, body.__name__)
    return cuda.compile_ptx(bound, compiler.argument_types(example), cc=(7, 5))[0]


def assemble(path, architecture, *options):
    command = [ptxas(), "-v", f"-arch={architecture}", *options, path, "-o", path.with_suffix(".cubin")]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {
        "registers": int(re.search(r"Used (\d+) registers", report)[1]),
        "spills": sum(map(int, re.findall(r"(\d+) bytes spill", report))),
    }


def gene_major_tables(value):
    if isinstance(value, tuple):
        return sum(map(gene_major_tables, value))
    return getattr(value, "ndim", 0) == 2 and not value.flags.c_contiguous


def as_on_a_gpu(launches):
    """Each kernel once per launcher, with the most gene-major tables."""
    chosen = {}
    for launch in sorted(launches, key=lambda launch: -gene_major_tables(launch[3][-1])):
        chosen.setdefault(launch[:2], launch)
    return chosen


def chosen_launches(launches):
    """Compiling is slow, so a kernel that ran in shared memory is taken only so, unless it is one of the hottest.

    The GA's kernels are left to the problems that launch them all, and that have real objectives.
    """
    packages, typical = {body.__module__.split(".")[1] for _, body, *_ in launches}, as_on_a_gpu(launches)
    for (launcher, body), launch in typical.items():
        is_second = "global" in launcher and (launcher.replace("global", "shared"), body) in typical
        is_left = is_second and body.__name__ not in ("advance_walk", "evaluate_rows")
        if not is_left and (".ga." not in body.__module__ or packages & {"nowait", "flowcost"}):
            yield launch


def main(recording):
    reports = []
    for launcher, body, dtype, example in chosen_launches(pickle.loads(Path(recording).read_bytes())["launches"]):
        name = f"{body.__module__.partition('.')[2]}.{body.__name__}"
        path = Path(recording).with_name(f"{name}.{launcher}.{dtype}.ptx")
        path.write_text(compile_ptx(launcher, body, dtype, example))
        figures = {architecture: assemble(path, architecture) for architecture in ARCHITECTURES}
        reports.append({"kernel": name, "launcher": launcher, "ptx": str(path), **figures})
    Path(recording).with_suffix(".json").write_text(json.dumps(reports))


if __name__ == "__main__":
    main(sys.argv[1])
