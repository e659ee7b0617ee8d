"""Numbers and tables as people get them."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Json: TypeAlias = dict[str, Any]  # a JSON object, or a row of a table


def number_text(value: float | str) -> str:
    """Whole numbers in full, and others without the noise of binary fractions."""
    return str(value) if isinstance(value, int | str) else f"{value:.13g}"


def labelled(label: Callable[[int], str], numbers: np.ndarray) -> list[str]:
    known = list(map(label, range(numbers.max() + 1)))
    return [known[number] for number in numbers.tolist()]


def as_rows(**columns: list) -> list[Json]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
