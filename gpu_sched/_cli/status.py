"""Progress on standard error: one live line in a terminal, and plain lines now and then in a log."""

import sys
import time
from typing import Any, Self

from gpu_sched_instances.errors import printable


class StatusLine:
    def __init__(self, log_seconds: float) -> None:
        self._log_seconds = log_seconds
        self._logged_at = time.monotonic()
        self._display: Any = None

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

            columns = SpinnerColumn(), BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
            self._display = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5)
            self._task = self._display.add_task("starting", total=None)
            self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._display:
            self._display.stop()

    def show(self, text: str, fraction: float | None = None, urgent: bool = False) -> None:
        if self._display:
            total = None if fraction is None else 1
            self._display.update(self._task, description=printable(text), total=total, completed=fraction or 0)
        elif urgent or time.monotonic() - self._logged_at >= self._log_seconds:
            self._logged_at = time.monotonic()
            print(printable(text), file=sys.stderr, flush=True)
