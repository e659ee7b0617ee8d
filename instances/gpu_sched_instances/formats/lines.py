"""Files of whitespace-separated numbers, with comments and labels between them."""

import functools

from .. import limits
from ..errors import InputError, located, shown
from ..quantities import Quantity, index, quantity
from .numerals import is_numeral, parse_numeral

_CHUNK = 1 << 20


class Line:
    """It is split only on demand, so that a file past the limits is refused before it fills the memory."""

    def __init__(self, number: int, content: str, mark: str | None) -> None:
        """`mark` is the file's decimal mark, if known."""
        self.number = number
        self._content = content
        self.mark = mark

    @functools.cached_property
    def words(self) -> list[str]:
        return self._content.split()

    @functools.cached_property
    def width(self) -> int:
        """The number of words."""
        text = self._content
        cuts = range(_CHUNK, len(text), _CHUNK)
        cut_words = sum(not (text[cut - 1].isspace() or text[cut].isspace()) for cut in cuts)
        return sum(len(text[begin : begin + _CHUNK].split()) for begin in (0, *cuts)) - cut_words

    @property
    def is_numeric(self) -> bool:
        """A line of data, possibly damaged, as opposed to prose."""
        words = self._content[:2000].split()[:40]
        return 2 * sum(word.isdigit() or is_numeral(word) for word in words) > len(words)

    @property
    def text(self) -> str:
        """Its opening, in one spelling."""
        return " ".join(self._content[:300].split()).lower()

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
        if len(body) > count and not body[count].is_numeric:
            cause = f"a section {shown(body[count].words[0])} follows, and is not understood"
            raise body[count].error(f"{cause}; due dates and the like go in a table, as docs/formats.md shows")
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
    contents = (line.partition("#")[0].strip() for line in text.split("\n"))
    return [Line(number, content, mark) for number, content in enumerate(contents, 1) if content]
