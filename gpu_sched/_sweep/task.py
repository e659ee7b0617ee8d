"""What runs on a worker. Arguments and answers are JSON, so workers need no shared file system."""

import contextlib
import functools
import json
import socket
import threading

from gpu_sched_cluster.worker import is_cancelled
from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.registry import from_dict
from gpu_sched_kernels.backends.choose import cuda_obstacle, gpu_identity

from .._api.generate import generate
from .._api.solve import solve
from .._api.versions import versions

_gpu_lock = threading.Lock()  # two sweeps may share a worker


def prepare(request_text: str) -> str:
    """Say what this worker has, and compile the plan's algorithms on small instances."""
    request = json.loads(request_text)
    wants_gpu = request["backend"] != "cpu"
    obstacle = cuda_obstacle() if wants_gpu else "the plan is for the CPU"
    gpu = None if obstacle else gpu_identity()
    backends = ["cuda"] * bool(gpu) + ["cpu"] * (request["backend"] != "cuda")
    if versions()["gpu-sched"] == request["version"] and (gpu or request["backend"] != "cuda"):
        for problem, algorithm in request["algorithms"]:
            for backend in backends:
                with contextlib.suppress(InputError):
                    solve(generate(problem, jobs=9), algorithm, 0.5, 8, backend=backend, threads=1)
    return json.dumps({"versions": versions(), "gpu": gpu, "obstacle": obstacle})


def run(request_text: str) -> str:
    options, _, instance_text = request_text.partition("\n")
    keywords = json.loads(options)
    with _gpu_lock if keywords["backend"] != "cpu" else contextlib.nullcontext():
        result = solve(_instance(instance_text), callback=lambda _: is_cancelled(), **keywords)
    if result.stopped_by in ("callback", "interrupt"):  # it did not get its budget, so it must not count
        raise InterruptedError("the run was cancelled")
    return json.dumps(result._stored() | {"host": socket.gethostname(), "versions": versions()})


@functools.lru_cache(maxsize=8)
def _instance(text: str) -> Instance:
    return from_dict(json.loads(text), "")
