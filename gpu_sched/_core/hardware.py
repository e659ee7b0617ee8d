"""The backend for a user's `backend` and `threads` arguments."""

from typing import Any

from gpu_sched_instances.errors import unknown
from gpu_sched_kernels.backend import Backend
from gpu_sched_kernels.choose import BACKENDS, open_backend

from .parameters import checked_number

MOST_THREADS = 1024


def checked_backend(name: Any, threads: Any) -> Backend:
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    return open_backend(name, None if threads is None else checked_number("threads", threads, int, 1, MOST_THREADS))
