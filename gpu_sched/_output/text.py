"""Numbers and tables as people get them."""

from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]  # a JSON object, or a row of a table


def number_text(value: float) -> str:
    """Whole numbers in full, and others without the noise of binary fractions."""
    return str(value) if isinstance(value, int) else f"{value:.13g}"


def as_rows(**columns: list) -> list[Json]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
