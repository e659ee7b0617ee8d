"""What a reader says beside its instance.

A note tells what it guessed or left out. It is a warning in Python, and a line on the command line. A role tells what
it took a column or a sheet for.
"""

import contextlib
import contextvars
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from .errors import printable


class Account(NamedTuple):
    notes: dict[str, type[Warning]]  # each with its category
    roles: dict[str, str]


_account: contextvars.ContextVar[Account] = contextvars.ContextVar("account")
_FRAMES_TO_THE_CALLER = 4


def note(text: str, category: type[Warning] = UserWarning) -> None:
    if (account := _account.get(None)) is None:
        warnings.warn(printable(text), category, stacklevel=2)
    else:
        account.notes[text] = category


def understood(what: str, role: str) -> None:
    """The first role that something is given stays."""
    if (account := _account.get(None)) is not None:
        account.roles.setdefault(what, role)


@contextlib.contextmanager
def unnoted() -> Iterator[None]:
    """For an instance that a solver derives from the user's, whose notes have been given already."""
    token = _account.set(Account({}, {}))
    try:
        yield
    finally:
        _account.reset(token)


@contextlib.contextmanager
def noting(source: str) -> Iterator[Account]:
    """Notes from this block name the source, and come only if it succeeds."""
    account = Account({}, {})
    token = _account.set(account)
    try:
        yield account
    finally:
        _account.reset(token)
    for text, category in account.notes.items():
        warnings.warn(printable(f"{source}: {text}"), category, stacklevel=_FRAMES_TO_THE_CALLER)
