"""Locks that keep two processes from writing to one place."""

import errno
import sys
from pathlib import Path
from typing import Any

from .lease import Lease


def take_lock(path: Path) -> Any | None:
    """A lock to `release`, or None if another has it. It ends with this process, however that ends."""
    import filelock

    if not _has_flock(path):
        lease = Lease(path.with_name(f"{path.name}.lease"))
        return lease if lease.acquire() else None
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return None
    return lock


def _has_flock(path: Path) -> bool:
    """Without it, filelock raises an error or takes a lock that outlives a killed process."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_UN)
        except OSError as error:
            return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True
