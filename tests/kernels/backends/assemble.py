"""Run as a module: builds recorded launches as `cuda.jit` does, and saves what the linker reports. It needs no GPU.

That is NVVM's code for link-time optimization, which nvJitLink turns into a GPU's own.
"""

import json
import pickle
import re
import sys
from pathlib import Path
from types import SimpleNamespace

from gpu_sched_kernels.language.slots import unfused
from gpu_sched_kernels.problems.common.calendar import Calendar

CAPABILITIES = ((7, 5), (8, 0), (9, 0))
SHARED_BY = {"ga": {"nowait", "flexible"}, "memetic": {"jobshop"}, "keys": {"twet"}}
WITH_LONG_TIMES = ("jobshop.phases.advance_walk", "multimachine.walk.advance_walk", "nowait.beam.expand")
FOR_ALL_CARDS = "jobshop.tabu.advance_walk"  # it has the reductions, whose instructions came with sm_80


def compiled(launch, capability):
    """The library of the kernel that a card of that capability would run."""
    from numba import cuda
    from numba.cuda import codegen, dispatcher

    from gpu_sched_kernels.backends.cuda import compiler

    card = SimpleNamespace(compute_capability=capability)  # there may be no driver
    dispatcher.get_current_device = lambda: card
    codegen.CUDACodeLibrary._ensure_cc = lambda *_: capability
    dispatcher._Kernel.bind = lambda _: None  # that would load it onto the card
    function, types = compiler.device_kernel(launch, unfused(launch.body).__name__, capability)
    [kernel] = cuda.jit(types)(function).overloads.values()
    assert kernel.library._lto
    return kernel.library


def linked(library, capability):
    from cuda.core import Linker, LinkerOptions, ObjectCode

    architecture = "sm_{}{}".format(*capability)
    options = LinkerOptions(arch=architecture, link_time_optimization=True, ptxas_options=["-v"], no_cache=True)
    linker = Linker(ObjectCode.from_ltoir(library.get_ltoir(capability)), options=options)
    assert linker.link("cubin").code
    report = linker.get_info_log()
    return {
        "registers": int(re.search(r"[Uu]sed (\d+) registers", report)[1]),
        "spills": sum(map(int, re.findall(r"(\d+) bytes spill", report))),
    }


def name_of(body):
    body = unfused(body)
    return f"{body.__module__.partition('.problems.')[2].removeprefix('common.')}.{body.__name__}"


def chosen_launches(launches):
    """Compiling is slow, so each kernel is taken once for threads and once for warps, as it was first launched,
    and once more with a calendar.

    Those in which 32 and 64 bits meet most are also taken with times of 64 bits.

    Kernels that all problems share are left to one or two of them.
    """
    packages, chosen = {name_of(launch.body).partition(".")[0] for launch in launches}, {}
    for launch in launches:
        takers = SHARED_BY.get(name_of(launch.body).partition(".")[0], packages)
        if packages & takers:
            has_calendar = Calendar in getattr(launch.body, "parts", ())
            chosen.setdefault((unfused(launch.body), launch.on_warps, has_calendar), launch)
    for name in WITH_LONG_TIMES:
        if variants := [launch for launch in launches if name_of(launch.body) == name]:
            chosen[name] = max(variants, key=lambda launch: repr(launch.kinds).count("int64"))
    return chosen.values()


def main(recording):
    reports = []
    for launch in chosen_launches(pickle.loads(Path(recording).read_bytes())["launches"]):
        name = name_of(launch.body)
        for capability in CAPABILITIES if name == FOR_ALL_CARDS else CAPABILITIES[:1]:
            report = linked(compiled(launch, capability), capability)
            reports.append({"kernel": name, "capability": capability, **report})
    Path(recording).with_suffix(".json").write_text(json.dumps(reports))


if __name__ == "__main__":
    main(sys.argv[1])
