"""Turns Ctrl-C and SIGTERM into requests to stop, so that they cannot land in the middle of an update."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


@contextlib.contextmanager
def _handled(number: int, usual: Any, handler: Callable[[], None]) -> Iterator[None]:
    """A handler of the user's own is left alone."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(number) is not usual:
        yield
        return
    signal.signal(number, lambda *_: handler())
    try:
        yield
    finally:
        signal.signal(number, usual)


@contextlib.contextmanager
def catching_interrupts(request_stop: Callable[[], None]) -> Iterator[None]:
    """Whichever of the two would raise KeyboardInterrupt."""
    with (
        _handled(signal.SIGINT, signal.default_int_handler, request_stop),
        _handled(signal.SIGTERM, signal.default_int_handler, request_stop),
    ):
        yield


@contextlib.contextmanager
def delaying_termination(request_stop: Callable[[], None]) -> Iterator[None]:
    """A SIGTERM that would end the process does so only after this block."""
    received = threading.Event()

    def note_and_stop() -> None:
        received.set()
        request_stop()

    try:
        with _handled(signal.SIGTERM, signal.SIG_DFL, note_and_stop):
            yield
    finally:
        if received.is_set():
            signal.raise_signal(signal.SIGTERM)
