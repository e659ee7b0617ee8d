"""Notes on what a reader guessed or left out. They are warnings in Python, and lines on the command line."""

import contextlib
import contextvars
import warnings
from collections.abc import Iterator

from .errors import printable

_pending: contextvars.ContextVar[list[tuple[str, type[Warning]]]] = contextvars.ContextVar("notes")
_FRAMES_TO_THE_CALLER = 4


def note(text: str, category: type[Warning] = UserWarning) -> None:
    if (pending := _pending.get(None)) is None:
        warnings.warn(printable(text), category, stacklevel=2)
    else:
        pending.append((text, category))


@contextlib.contextmanager
def noting(source: str) -> Iterator[None]:
    """Notes from this block name the source, and come only if it succeeds."""
    pending: list[tuple[str, type[Warning]]] = []
    token = _pending.set(pending)
    try:
        yield
    finally:
        _pending.reset(token)
    for text, category in dict.fromkeys(pending):
        warnings.warn(printable(f"{source}: {text}"), category, stacklevel=_FRAMES_TO_THE_CALLER)
