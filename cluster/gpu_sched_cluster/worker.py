"""What runs inside a worker."""

import signal
from typing import Any


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker. A terminal sends Ctrl-C to them all, but the driver decides what ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def is_cancelled() -> bool:
    """Dask cannot stop a running thread, so a long task should ask now and then whether anyone still waits for it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")
