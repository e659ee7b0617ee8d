"""Exact numbers. Decimal times are scaled by a power of ten to whole ticks, and scaled back for the user."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from . import limits
from .errors import InputError, shown

Quantity: TypeAlias = int | Decimal
_NOISE = Decimal("1e-9")


def quantity(value: Any, what: str) -> Quantity:
    """A non-negative number, exactly. A float counts to 15 digits, as in a spreadsheet."""
    if type(value) is int and 0 <= value <= limits.HORIZON:
        return value
    exact = _in_range(value, what)
    rounded = round(exact, limits.DECIMALS)
    is_noise = len(exact.as_tuple().digits) > 11 and abs(exact - rounded) < _NOISE  # as that of 8.3 - 8.0
    if abs(exact - rounded) > exact.scaleb(-15) and not is_noise:
        raise InputError(f"the {what} {shown(exact)} has more than {limits.DECIMALS} decimal places; round it")
    return int(rounded) if rounded == int(rounded) else rounded.normalize()


def signed_quantity(value: Any, what: str) -> Quantity:
    is_number = isinstance(value, numbers.Real) or (isinstance(value, Decimal) and value.is_finite())
    is_negative = is_number and value < 0
    return -quantity(-value, what) if is_negative else quantity(value, what)


def real(value: Any, what: str) -> float:
    """A non-negative number with any number of decimals."""
    if type(value) not in (int, float) or not 0 <= value <= limits.HORIZON:
        _in_range(value, what)
    return abs(float(plain_lists(value)))


def _in_range(value: Any, what: str) -> Decimal:
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"the {what} is missing" if value is None else f"the {what} is {shown(value)}, not a number")
    if isinstance(value, numbers.Integral):
        value = Decimal(int(value))
    elif isinstance(value, np.float32 | np.float16):
        value = Decimal(str(value))
    exact = value if isinstance(value, Decimal) else Decimal(f"{float(value):.15g}")
    if not exact.is_finite():
        raise InputError(f"the {what} is {shown(exact)}, not a finite number")
    if exact < 0:
        raise InputError(f"the {what} is negative: {shown(exact)}")
    if exact > limits.HORIZON:
        raise InputError(f"the {what} is {shown(exact)}, above the limit of {limits.HORIZON:,}")
    return exact


def index(value: Any, what: str, limit: int) -> int:
    """A whole number in 0..limit."""
    number = quantity(value, what)
    if not isinstance(number, int):
        raise InputError(f"the {what} is {number}, not a whole number")
    if number > limit:
        raise InputError(f"the {what} is {number}, above the limit of {limit:,}")
    return number


def plain_lists(value: Any) -> Any:
    """Arrays and series, also within lists and dicts, as lists. A float32 stands for the decimal that it prints as."""
    if isinstance(value, dict):
        return {key: plain_lists(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return value if set(map(type, value)) <= {int, float, str} else list(map(plain_lists, value))
    if not hasattr(value, "tolist"):
        return value
    array = np.asarray(value)
    return (array.astype(str).astype(float) if array.dtype in (np.float32, np.float16) else array).tolist()


def to_ticks(*columns: Sequence[Quantity]) -> tuple[list[np.ndarray], int]:
    """The columns as whole numbers, and the least power of ten that makes them so."""
    exponents = (value.as_tuple().exponent for column in columns for value in column if type(value) is not int)  # type: ignore[union-attr]
    scale = 10 ** -int(min(exponents, default=0))
    return [np.array([int(value * scale) for value in column], np.int64) for column in columns], scale


def from_ticks(ticks: Any, scale: int) -> Any:
    """Ticks, alone or in an array, as plain Python numbers in the user's units."""
    values = np.asarray(ticks)
    return (values if scale == 1 else values / scale).tolist()


def check_horizon(ticks: np.ndarray, scale: int, limit: int = limits.HORIZON) -> None:
    if (total := sum(ticks.tolist())) > limit:
        raise InputError(f"the times add up to {total // scale:,}, above the limit of {limit // scale:,}")
