"""The backend for a user's `backend` and `threads` arguments."""

from typing import Any

from gpu_sched_instances.errors import unknown
from gpu_sched_kernels.backend import Backend
from gpu_sched_kernels.choose import BACKENDS, open_backend

from .parameters import checked_number
from .problem import Problem

MOST_THREADS = 1024


def checked_backend(name: Any, threads: Any, problem: Problem[Any]) -> Backend:
    """An instance that cannot use a GPU gets the CPU, and the caller says so."""
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    threads = None if threads is None else checked_number("threads", threads, int, 1, MOST_THREADS)
    backend = open_backend(name, threads)
    return open_backend("cpu", threads) if problem.cpu_only_reason else backend
