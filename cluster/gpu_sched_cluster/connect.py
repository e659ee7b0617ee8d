"""Starts a local cluster, or joins one that exists."""

import contextlib
import importlib.util
import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .errors import UnfitCluster

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 15


@contextlib.contextmanager
def local_client(workers: int, threads: int, gpus: Sequence[str] = ()) -> Iterator[Any]:
    """Worker processes that listen on loopback only: one for each of `gpus`, or else `workers` of them."""
    import dask
    from distributed import Client

    quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.limit": "1h"}
    with (
        tempfile.TemporaryDirectory(prefix="gpu-sched-", ignore_cleanup_errors=True) as scratch,
        dask.config.set(quiet | {"temporary-directory": scratch}),
        _local_cluster(workers, threads, gpus) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _local_cluster(workers: int, threads: int, gpus: Sequence[str]) -> Any:
    from distributed import Nanny, Scheduler, SpecCluster

    listening = {"host": _LOOPBACK, "dashboard_address": f"{_LOOPBACK}:0"}
    preload = [f"{__package__}.worker"]
    if gpus and importlib.util.find_spec("dask_cuda"):
        from dask_cuda import LocalCUDACluster

        return LocalCUDACluster(
            CUDA_VISIBLE_DEVICES=",".join(gpus), preload=preload, silence_logs=logging.CRITICAL, **listening
        )
    # No memory limit: Dask would pause or kill a run for a population that was checked to fit.
    options = listening | {
        "nthreads": threads,
        "memory_limit": 0,
        "preload": preload,
        "dashboard": False,
        "silence_logs": logging.CRITICAL,
    }
    environments = [{"CUDA_VISIBLE_DEVICES": gpu} for gpu in gpus] or [{}] * workers
    return SpecCluster(
        workers={number: {"cls": Nanny, "options": options | {"env": env}} for number, env in enumerate(environments)},
        scheduler={"cls": Scheduler, "options": listening | {"port": 0, "dashboard": False}},
        silence_logs=logging.CRITICAL,
    )


@contextlib.contextmanager
def joined_client(scheduler: str) -> Iterator[Any]:
    """By address or scheduler file, with the TLS settings in Dask's configuration. The cluster is left running."""
    from distributed import Client

    try:
        is_file = "://" not in scheduler and (Path(scheduler).is_file() or ":" not in scheduler)
        address = json.loads(Path(scheduler).read_bytes())["address"] if is_file else scheduler
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise UnfitCluster(f"{scheduler}: cannot join this scheduler: {error}") from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):  # the scheduler may be gone
            client.close(timeout=5)
