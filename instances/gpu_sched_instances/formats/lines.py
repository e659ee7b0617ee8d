"""Files of whitespace-separated numbers, with comments and labels between them."""

from typing import NamedTuple

from .. import limits
from ..errors import InputError, located
from ..quantities import Quantity, index, quantity
from .numerals import is_numeral, parse_numeral


class Line(NamedTuple):
    number: int
    words: list[str]
    mark: str | None = None  # the file's decimal mark, if known

    @property
    def is_numeric(self) -> bool:
        """A line of data, possibly damaged, as opposed to prose."""
        numbers = sum(word.isdigit() or is_numeral(word) for word in self.words[:40])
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
            return quantity(parse_numeral(word, what, self.mark, "."), what)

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


def split_lines(text: str, mark: str | None) -> list[Line]:
    """The lines that hold anything but a # comment."""
    limits.at_most(text.count("\n"), 4 * limits.OPERATIONS, "lines")
    lines = (Line(number, line.partition("#")[0].split(), mark) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.words]
