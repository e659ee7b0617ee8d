"""A lock for a file system that has no `flock`: a file that its holder keeps changing for as long as it lives.

Others watch the content and not its date, since the clocks of two nodes need not agree.
"""

import contextlib
import itertools
import os
import secrets
import socket
import threading
import time
from pathlib import Path

import psutil

BEAT_SECONDS = 1.0
SECONDS_UNTIL_STALE = 20.0


class Lease:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._holder = f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(8)}"
        self._is_released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)

    def acquire(self) -> bool:
        """False if a live process holds it."""
        if not self._create():
            if not self._has_died():
                return False
            self._path.unlink(missing_ok=True)
            if not self._create():
                return False
            time.sleep(BEAT_SECONDS)  # another may have found it stale at the same moment, and removed ours
            if not self._is_ours():
                return False
        self._heart.start()
        return True

    def release(self) -> None:
        self._is_released.set()
        self._heart.join()
        if self._is_ours():
            self._path.unlink(missing_ok=True)

    def _create(self) -> bool:
        try:
            with self._path.open("x", encoding="utf-8") as file:
                file.write(self._holder)
        except FileExistsError:
            return False
        return True

    def _content(self) -> str | None:
        try:
            return self._path.read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return None

    def _is_ours(self) -> bool:
        return (self._content() or "").startswith(self._holder)

    def _has_died(self) -> bool:
        first = self._content()
        host, process, *_ = [*(first or "").split(), "", ""]
        if host == socket.gethostname() and process.isdecimal() and not psutil.pid_exists(int(process)):
            return True
        deadline = time.monotonic() + SECONDS_UNTIL_STALE
        while first is not None and time.monotonic() < deadline:
            time.sleep(BEAT_SECONDS / 2)
            if (content := self._content()) != first:
                return content is None
        return True

    def _beat(self) -> None:
        for count in itertools.count():
            if self._is_released.wait(BEAT_SECONDS):
                return
            with contextlib.suppress(OSError):  # a full disk is for the work itself to report
                if self._is_ours():
                    with self._path.open("r+", encoding="utf-8") as file:
                        file.write(f"{self._holder} {count}")
