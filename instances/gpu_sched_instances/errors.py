"""The one error for bad input, and the wording that its messages share."""

import contextlib
import difflib
import re
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause, as far as they are known."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        return printable(": ".join(part for part in (self.source, self.place, self.cause) if part))


@contextlib.contextmanager
def located(place: str = "", source: str = "") -> Iterator[None]:
    """Fill in what input errors from this block leave open."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place or place, error.source or source) from None


def printable(text: str) -> str:
    """Text in which control characters are spelled out, so that it cannot drive a terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def without_controls(text: str) -> str:
    """Like `printable`, for files: line ends, tabs and unusual spaces stay."""
    return re.sub(
        r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda match: printable(match[0]), text
    )


def shown(value: object) -> str:
    """A value of the user's, cut to fit in a message."""
    if isinstance(value, list | tuple | dict):
        return f"a {'table' if isinstance(value, dict) else 'list'} of {len(value)}"
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else text[:37] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower()[:100], names, n=1)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
    listing = f" (known: {', '.join(names) or 'none'})" if len(names) <= 20 else ""
    return InputError(f"unknown {kind} {shown(name)}{listing}{hint}")
