"""Which encoding a file is in. Only Unicode says so itself."""

import codecs
import contextlib
import re

from ..errors import InputError, shown
from ..notes import note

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
    "cp950",
    "cp850",
    "mac_roman",
)  # likeliest first
# Text that has only ASCII and the everyday characters of a double-byte code page.
_EVERYDAY = {
    "gb18030": re.compile(rb"(?:[\0-\x7f]|[\xa1\xa3\xb0-\xd7][\xa1-\xfe])*"),
    "cp949": re.compile(rb"(?:[\0-\x7f]|[\xa1\xa3\xb0-\xc8][\xa1-\xfe])*"),
}
_ENOUGH_FOR_KOREAN = 12  # characters. So many Chinese ones seldom all lie in the range that the two share


def detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200].rstrip(b"\0")
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: every other byte of ASCII is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        return _code_page(content, error.start)
    return "utf-8"


def _decodes(text: bytes, encoding: str) -> bool:
    with contextlib.suppress(UnicodeDecodeError):
        return bool(text.decode(encoding))
    return False


def _code_page(content: bytes, first_fault: int) -> str:
    """A guess, from the words that are not ASCII. It can change names, but never a number."""
    around = content[max(first_fault - 500_000, 0) : first_fault + 500_000]
    words = [word for word in dict.fromkeys(re.split(rb'[\r\n,;\t"]', around)) if not word.isascii()]
    place = f"line {content.count(bytes([10]), 0, first_fault) + 1}"
    telling = b"\n".join(words[:2000])
    everyday = [name for name, pattern in _EVERYDAY.items() if pattern.fullmatch(telling) and _decodes(telling, name)]
    has_utf8 = 2 * sum(_decodes(word, "utf-8") for word in words) >= len(words) or len(
        re.findall(rb"[\xc3-\xc5][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}", telling)
    ) * 3 > len(re.findall(rb"[\x80-\xff]", telling))
    if has_utf8 and not everyday:
        raise InputError("this line is not in UTF-8, which is the encoding of others; type its names again", place)
    if len(everyday) > 1 and len({char for char in telling.decode("cp949") if not char.isascii()}) < _ENOUGH_FOR_KOREAN:
        readings = " or ".join(f"--encoding {name} for {shown(words[0].decode(name))}" for name in everyday)
        raise InputError(f"the file is not UTF-8, and its few names do not tell what it is; pass {readings}", place)
    guess = everyday[-1] if everyday else _likeliest(telling)
    example = shown(words[0].decode(guess, "replace"))
    note(f"the file is not UTF-8, and was read as {guess}; if {example} looks wrong, pass --encoding", UnicodeWarning)
    return guess


def _likeliest(telling: bytes) -> str:
    from charset_normalizer import from_bytes

    # Short names give the detector little to go by, and a few Western letters among plain ones are the commonest case.
    special = [char for char in telling.decode("cp1252", "replace") if not char.isascii()]
    if all(char.isalpha() or char in "€°–’" for char in special) and 2 * len(special) < len(telling):
        return "cp1252"
    if (
        re.fullmatch(rb"(?:[\0-\x7f]|[\x81-\x83\x88-\x98][\x40-\xfc])*", telling)
        and _decodes(telling, "cp932")
        and 2 * len(special) >= len(telling)
    ):
        return "cp932"
    matches = list(from_bytes(telling, cp_isolation=list(_CODE_PAGES), threshold=1.0))
    least = min((match.chaos for match in matches), default=0)
    plausible = {name for match in matches if match.chaos <= least + 0.05 for name in match.could_be_from_charset}
    return next((name for name in _CODE_PAGES if name in plausible), "latin_1")
