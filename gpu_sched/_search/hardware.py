"""What a run runs on: the backend for a user's arguments, and its memory."""

from gpu_sched_instances.errors import InputError, unknown
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.backends.choose import BACKENDS, open_backend
from gpu_sched_kernels.backends.cpu import usable_cores

from .algorithm import Algorithm, Request
from .budget import Budget
from .context import Search
from .parameters import Settings, checked_number
from .problem import Problem

MOST_THREADS = 1024


def checked_backend(name: object, threads: object, problem: Problem) -> Backend:
    """An instance that cannot use a GPU gets the CPU, and the caller says so."""
    threads = checked_threads(threads)
    backend = open_backend(checked_backend_name(name), threads)
    return open_backend("cpu", threads) if problem.cpu_only_reason else backend


def backend_for(
    algorithm: Algorithm, problem: Problem, budget: Budget, given: Settings, name: object, threads: object
) -> Backend:
    """`auto` takes a GPU only if the search can be expected to gain.

    This may import CUDA and compile a trial kernel.
    """
    if name == "auto" and not algorithm.suits_gpu(Request(problem, budget, given, checked_threads(threads))):
        name = "cpu"
    return checked_backend(name, threads, problem)


def checked_threads(threads: object) -> int:
    return usable_cores() if threads is None else int(checked_number("threads", threads, int, 1, MOST_THREADS))


def checked_backend_name(name: object) -> str:
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    return str(name)


def fitting_count(search: Search, count: int, bytes_each: int) -> int:
    """`count`, or as many as fit in this search's share of the device's memory."""
    bytes_each *= search.sharers
    # Asking for the free memory would take longer than a small search does.
    if search.backend.name == "cpu" and count * bytes_each < (1 << 24):
        return count
    usable = max(int(0.9 * search.backend.free_bytes()), 0)
    return min(count, usable // bytes_each)


def refuse_beyond_memory(search: Search, parameter: str, count: int, bytes_each: int) -> None:
    """Refuse before allocating, and name the size that would fit."""
    fitting = fitting_count(search, count, bytes_each)
    if count <= fitting:
        return
    gigabytes = search.sharers * count * bytes_each / 2**30
    islands = f" for {search.sharers:,} islands" if search.sharers > 1 else ""
    raise InputError(
        f"{parameter}={count} needs {gigabytes:.1f} GB of memory{islands} on the {search.backend.name} backend; "
        f"at most {parameter}={fitting} would fit"
    )
