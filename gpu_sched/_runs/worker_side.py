"""What sweeps and islands both need of a Dask worker: that it is fit, and its hardware, which others may share."""

import contextlib
import functools
import json
import threading
from collections.abc import Iterator

from gpu_sched_cluster.errors import UnfitCluster
from gpu_sched_cluster.worker import holding_threads, memory_limit
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.registry import from_dict
from gpu_sched_kernels.backends.choose import cuda_obstacle, gpu_identity
from gpu_sched_kernels.backends.cpu import CpuBackend

from .._output.text import Json
from .versions import identity_of_code

_gpu_lock = threading.Lock()


def instance_text(instance: Instance) -> str:
    """The form in which an instance is sent to workers."""
    return json.dumps(
        instance.to_dict() | {"name": instance.name, "load_notes": instance.load_notes}, separators=(",", ":")
    )


@functools.lru_cache(maxsize=8)
def instance_of(text: str) -> Instance:
    return from_dict(json.loads(text), "")


def worker_description(backend: str) -> Json:
    """On a worker: its `code`, and its `gpu` or the `obstacle` to one, for work that asks for this backend."""
    obstacle = "the work is for the CPU" if backend == "cpu" else cuda_obstacle()
    return {"code": identity_of_code(), "gpu": None if obstacle else gpu_identity(), "obstacle": obstacle}


def check_worker(address: str, description: Json, backend: str) -> None:
    """On the driver. Raises UnfitCluster if the worker cannot do the work."""
    if description["code"] != identity_of_code():
        raise UnfitCluster(
            f"the worker {address} has gpu-sched {description['code']}, and this is {identity_of_code()}"
        )
    if backend == "cuda" and not description["gpu"]:
        raise UnfitCluster(f"the worker {address} has no GPU: {description['obstacle']}")


@contextlib.contextmanager
def holding_hardware(backend: str, threads: int | None) -> Iterator[int]:
    """Waits until so many of the worker's threads, by default all, and its GPU are free. Gives the number."""
    CpuBackend.memory_limit = memory_limit()
    with (
        holding_threads(threads) as held,
        _gpu_lock if backend != "cpu" and not cuda_obstacle() else contextlib.nullcontext(),
    ):
        yield held
