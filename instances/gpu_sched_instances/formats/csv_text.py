"""CSV that spreadsheets open rightly: UTF-8 with a mark if needed, and no cell that would run as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from ..errors import without_controls

_FORMULA_START = re.compile(r"['\s]*[=+\-@]|[' ]*[\t\r]")


def csv_bytes(rows: Sequence[dict[str, Any]], columns: Sequence[str] | None = None, delimiter: str = ",") -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or list(rows[0]), delimiter=delimiter)
    writer.writeheader()
    writer.writerows({key: f"'{value}" if _needs_guard(value) else value for key, value in row.items()} for row in rows)
    content = without_controls(text.getvalue())
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


def without_guard(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text) else text


def _needs_guard(value: Any) -> bool:
    return isinstance(value, str) and _FORMULA_START.match(value) is not None
