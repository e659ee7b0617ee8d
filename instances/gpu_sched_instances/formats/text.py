"""From a file to its text, for instances, plans and results alike."""

import codecs
import json
import os
import re
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "cp850",
    "mac_roman",
)  # likeliest first


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text, with plain line ends and spaces."""
    encoding = encoding or _detect_encoding(content)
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


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200].rstrip(b"\0")
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: every other byte of ASCII is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """A guess, since nothing in the file names it. It can change names, but never a number."""
    from charset_normalizer import from_bytes

    telling = b"\n".join(dict.fromkeys(re.findall(rb"[^\n,;\t\"]*[\x80-\xff][^\n,;\t\"]*", content[:1_000_000])))
    matches = list(from_bytes(telling, cp_isolation=list(_CODE_PAGES), threshold=1.0))
    least = min((match.chaos for match in matches), default=0)
    plausible = {name for match in matches if match.chaos <= least + 0.05 for name in match.could_be_from_charset}
    # Short names give the detector little to go by, and a few Western letters among plain ones are the commonest case.
    special = [char for char in telling.decode("cp1252", "replace") if not char.isascii()]
    is_western = all(char.isalpha() or char in "€°–’" for char in special) and 2 * len(special) < len(telling)
    guess = "cp1252" if is_western else next((name for name in _CODE_PAGES if name in plausible), "latin_1")
    warnings.warn(
        f"the file is not UTF-8, and was read as {guess}; if names look wrong, pass --encoding", UnicodeWarning, 2
    )
    return guess


def parse_json(text: str, exact: bool = True) -> Any:
    """With `exact`, real numbers come as decimals."""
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
