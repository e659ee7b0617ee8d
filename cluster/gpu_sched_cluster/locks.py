"""Locks that keep two processes from writing to one place."""

from pathlib import Path
from typing import Any


def take_lock(path: Path) -> Any | None:
    """A lock to `release`, or None if another has it. The operating system frees it however this process ends."""
    import filelock

    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return None
    return lock
