"""How this machine is shared among local workers."""

from gpu_sched_kernels.backends.choose import usable_gpus
from gpu_sched_kernels.backends.cpu import usable_cores

from .._search.parameters import checked_number


def local_hardware(backend: str, threads: int | None, workers: int | None) -> tuple[int, list[str]]:
    """How many workers there will be, and their GPUs."""
    workers = None if workers is None else checked_number("workers", workers, int, 1, 1024)
    gpus = [] if backend == "cpu" else usable_gpus(required=backend == "cuda")[:workers]
    return len(gpus) or workers or max(usable_cores() // (threads or 1), 1), gpus
