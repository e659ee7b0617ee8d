"""From a file to its text, for instances, plans and results alike."""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import zlib
from decimal import Decimal
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, shown
from .encodings import detect_encoding

_PACKINGS = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
# In JSON, these are more than any instance has, and less than fills the memory.
_MOST_LISTS = 4_000_000
_MOST_VALUES = 12_000_000


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return _within_limit(content)


def unpacked(content: bytes) -> bytes:
    """What gzip, bzip2 or xz holds, or else the content itself."""
    for opening, reader in _PACKINGS.items():
        if content.startswith(opening):
            try:
                with reader(io.BytesIO(content)) as file:  # type: ignore[operator]
                    return _within_limit(file.read(limits.FILE_BYTES + 1))
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError("the file is compressed, as by gzip, and is damaged") from None
    return content


def _within_limit(content: bytes) -> bytes:
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text, with plain line ends and spaces."""
    encoding = encoding or detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"this is not {encoding} text; name its encoding with --encoding", f"line {line}") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file")
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub("\r*\n|\r", "\n", text)


def parse_json(text: str, exact: bool = True) -> Any:
    """With `exact`, real numbers come as decimals."""
    limits.at_most(text.count("[") + text.count("{"), _MOST_LISTS, "lists")
    limits.at_most(text.count(","), _MOST_VALUES, "values")
    try:
        return json.loads(text, parse_float=Decimal if exact else float, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = "the file ends too early" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"not valid JSON: {cause}", f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("a number in the JSON is too long") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {shown(key)} appears twice")
        table[key] = value
    return table
