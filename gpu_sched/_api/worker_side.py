"""How a run uses a Dask worker, which other runs may share."""

import contextlib
import threading
from collections.abc import Iterator

from gpu_sched_cluster.worker import holding_threads, memory_limit
from gpu_sched_kernels.backends.choose import cuda_obstacle
from gpu_sched_kernels.backends.cpu import CpuBackend

_gpu_lock = threading.Lock()


@contextlib.contextmanager
def holding_hardware(backend: str, threads: int | None) -> Iterator[int]:
    """Waits until so many of the worker's threads, by default all, and its GPU are free. Gives the number."""
    CpuBackend.memory_limit = memory_limit()
    with (
        holding_threads(threads) as held,
        _gpu_lock if backend != "cpu" and not cuda_obstacle() else contextlib.nullcontext(),
    ):
        yield held
