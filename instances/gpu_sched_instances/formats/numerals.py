"""Numbers as people write them: with a decimal point or comma, and perhaps with their digits grouped."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ..errors import InputError, shown

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{_OTHER[mark]} '’\u00a0\u202f][0-9]{{3}})+"
    return re.compile(rf"[+\-−]?(({grouped}|[0-9]+)([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]{{1,3}})?")


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER}


def _readings(text: str) -> list[str]:
    """The decimal marks with which this is a number."""
    return [mark for mark, pattern in _PATTERNS.items() if len(text) < 100 and pattern.fullmatch(text)]


def is_numeral(text: str) -> bool:
    return bool(_readings(text))


def evident_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    return next((marks[0] for text in texts if not text.isdigit() and len(marks := _readings(text)) == 1), None)


def parse_numeral(text: str, what: str, mark: str | None, usual: str | None = None) -> Decimal:
    """`mark` is the file's decimal mark, if known. If not, 1.234 and 1,234 are decimals only with the `usual` mark."""
    marks = _readings(text)
    if not marks:
        raise InputError(f"the {what} is {shown(text)}, not a number")
    if mark and mark not in marks:
        raise InputError(f"the {what} is {text}, but the file's decimal mark is {mark!r}")
    if not mark and len(marks) == 2 and (found := set(text) & set(_OTHER)):
        if usual not in found:
            raise InputError(
                f"the {what} {text} may have decimals or a thousands separator; pass --decimal point or --decimal comma"
            )
        mark = usual
    mark = mark or marks[0]
    return Decimal(re.sub(rf"[^0-9eE+\-{mark}]", "", text.replace("−", "-")).replace(mark, "."))


def rough_value(cell: object) -> float:
    """To weigh evidence with. What is no number counts as 0."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and abs(cell) < 1e300 else 0.0
    marks = _readings(cell)
    return min(float(parse_numeral(cell, "", marks[0])), 1e300) if marks else 0.0
