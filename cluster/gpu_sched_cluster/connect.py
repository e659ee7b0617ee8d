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
    quiet["distributed.deploy.lost-worker-timeout"] = (
        "1000d"  # or a worker that dies twice in a row may not be restarted
    )
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="gpu-sched-", ignore_cleanup_errors=True))
        stack.enter_context(dask.config.set(quiet | {"temporary-directory": scratch}))
        try:
            cluster = stack.enter_context(_local_cluster(workers, threads, gpus))
            client = stack.enter_context(Client(cluster, set_as_default=False))
        except (OSError, RuntimeError, TypeError, ValueError, AssertionError) as error:
            cause = error.__cause__ or error
            raise UnfitCluster(f"local workers cannot be started with Dask's settings here: {cause}") from None
        yield client


def _local_cluster(workers: int, threads: int, gpus: Sequence[str]) -> Any:
    from distributed import Nanny, Scheduler, SpecCluster
    from distributed.security import Security

    security = Security()  # from Dask's settings
    if security.require_encryption and not security.tls_scheduler_cert:
        security = Security.temporary()
    protocol = "tls" if security.require_encryption else "tcp"
    listening = {"host": _LOOPBACK, "dashboard_address": f"{_LOOPBACK}:0", "protocol": protocol, "security": security}
    # No memory limit: Dask would pause or kill a run for a population that was checked to fit.
    preload = [f"{__package__}.worker"]
    if gpus and importlib.util.find_spec("dask_cuda"):
        from dask_cuda import LocalCUDACluster

        return LocalCUDACluster(
            CUDA_VISIBLE_DEVICES=",".join(gpus),
            threads_per_worker=threads,
            worker_dashboard_address=listening["dashboard_address"],
            preload=preload,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            **listening,
        )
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
        security=security,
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
