"""Files of whitespace-separated numbers, with comments and labels between them."""

import re
from decimal import Decimal
from typing import NamedTuple

from ..errors import InputError, located, shown
from ..quantities import Quantity, index, quantity

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


class Line(NamedTuple):
    number: int
    words: list[str]

    @property
    def is_numeric(self) -> bool:
        """A line of data, possibly damaged, as opposed to prose."""
        numbers = sum(bool(_NUMBER.fullmatch(word)) for word in self.words[:40])
        return 2 * numbers > len(self.words[:40])

    @property
    def text(self) -> str:
        return " ".join(self.words).lower()

    def error(self, cause: str) -> InputError:
        return InputError(cause, f"line {self.number}")

    def quantity(self, position: int, what: str) -> Quantity:
        word = self.words[position]
        if len(word) < 10 and word.isascii() and word.isdigit():
            return int(word)
        with located(f"line {self.number}"):
            if _GROUPED.fullmatch(word):
                raise InputError(f"the {what} {word} may have a decimal comma or a thousands separator; use a point")
            if not _NUMBER.fullmatch(word):
                raise InputError(f"the {what} is {shown(word)}, not a number")
            return quantity(Decimal(word.replace(",", ".")), what)

    def whole(self, position: int, what: str, limit: int) -> int:
        value = self.quantity(position, what)
        if type(value) is int and value <= limit:
            return value
        with located(f"line {self.number}"):
            return index(value, what, limit)

    def expect(self, count: int, what: str) -> None:
        if len(self.words) != count:
            raise self.error(f"expected {count} {what}, and found {len(self.words)}")

    def expect_lines(self, body: list["Line"], count: int, what: str) -> None:
        """For a header: the lines after it must be `count` lines of numbers."""
        for line in body:
            for position in range(0 if line.is_numeric else len(line.words)):
                line.quantity(position, "value")
        if len(body) > count:
            raise body[count].error(f"the header on line {self.number} promises {what}, but there is more")
        if len(body) < count:
            raise (body or [self])[-1].error(f"the data ends after {len(body)} lines, but the header promises {what}")


def split_lines(text: str) -> list[Line]:
    """The lines that hold anything but a # comment."""
    lines = (Line(number, line.partition("#")[0].split()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.words]
