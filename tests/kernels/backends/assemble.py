"""Run as a module: compiles recorded launches to PTX, assembles it, and saves what ptxas reports. It needs no GPU."""

import json
import pickle
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

from gpu_sched_kernels.language.slots import unfused

ARCHITECTURES = ("sm_75", "sm_80", "sm_90")
SHARED_BY = {"ga": {"nowait", "flexible"}, "memetic": {"jobshop"}, "keys": {"twet"}}
WITH_LONG_TIMES = ("jobshop.phases.advance_walk", "multimachine.walk.advance_walk", "nowait.beam.expand")
WITH_REDUCTIONS = "jobshop.tabu.advance_walk"  # it is compiled for the instructions that came with sm_80 too


def ptxas():
    try:
        files = metadata.files("nvidia-cuda-nvcc-cu12")
    except metadata.PackageNotFoundError:
        return None
    return next(file.locate() for file in files if file.stem == "ptxas")


def compile_ptx(launch, capability):
    from numba import cuda
    from numba.cuda import dispatcher

    from gpu_sched_kernels.backends.cuda import compiler

    dispatcher.get_current_device = lambda: SimpleNamespace(compute_capability=capability)  # there may be no driver
    return cuda.compile_ptx(*compiler.device_kernel(launch, unfused(launch.body).__name__, capability), cc=capability)[
        0
    ]


def assemble(path, architecture, *options):
    command = [ptxas(), "-v", f"-arch={architecture}", *options, path, "-o", path.with_suffix(".cubin")]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {
        "registers": int(re.search(r"Used (\d+) registers", report)[1]),
        "spills": sum(map(int, re.findall(r"(\d+) bytes spill", report))),
    }


def name_of(body):
    body = unfused(body)
    return f"{body.__module__.partition('.problems.')[2].removeprefix('common.')}.{body.__name__}"


def chosen_launches(launches):
    """Compiling is slow, so each kernel is taken once for threads and once for warps, as it was first launched.
    Those in which 32 and 64 bits meet most are also taken with times of 64 bits.

    Kernels that all problems share are left to one or two of them.
    """
    packages, chosen = {name_of(launch.body).partition(".")[0] for launch in launches}, {}
    for launch in launches:
        takers = SHARED_BY.get(name_of(launch.body).partition(".")[0], packages)
        if packages & takers:
            chosen.setdefault((unfused(launch.body), launch.on_warps), launch)
    for name in WITH_LONG_TIMES:
        if variants := [launch for launch in launches if name_of(launch.body) == name]:
            chosen[name] = max(variants, key=lambda launch: repr(launch.kinds).count("int64"))
    return chosen.values()


def main(recording):
    reports = []
    for launch in chosen_launches(pickle.loads(Path(recording).read_bytes())["launches"]):
        name = name_of(launch.body)
        for capability in [(7, 5), (8, 0)] if name == WITH_REDUCTIONS else [(7, 5)]:
            path = Path(recording).with_name(f"{name}.{capability[0]}.ptx")
            path.write_text(compile_ptx(launch, capability))
            for architecture in ARCHITECTURES[capability > (7, 5) :]:
                reports.append({"kernel": name, "architecture": architecture, **assemble(path, architecture)})
    Path(recording).with_suffix(".json").write_text(json.dumps(reports))


if __name__ == "__main__":
    main(sys.argv[1])
