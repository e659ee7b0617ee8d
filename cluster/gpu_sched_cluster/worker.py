"""What a running task may ask of its worker."""


def is_cancelled() -> bool:
    """Dask cannot stop a running thread, so a long task should ask now and then whether anyone still waits for it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")
