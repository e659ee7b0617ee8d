"""What people call jobs, machines, families and steps."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from .. import limits
from ..errors import InputError, shown
from ..notes import note
from .csv_text import without_guard
from .numerals import is_numeral

_TOTALS = re.compile(
    r"((grand|sub) ?)?totals?|sums?|average|mean|gesamt|summe|razem|suma|totale|итого|合计|总计|合計|합계|σ|∑"
)

# What spreadsheets, in several languages, and data frames write for a missing value or a failed formula.
_NO_VALUE = re.compile(r"nan|null|#(n/[ad]|nv|n/b|#{2,}|[¡¿]?[^\W\d][\w/]*[!?])|err:[0-9]{3}", re.IGNORECASE)
_NUMBER = "\0"  # in a pattern; no text file has it


class Labels(NamedTuple):
    """The jobs or the machines of a table."""

    numbers: list[int]  # per row, from 0
    names: list[str] | None  # None if the table just counts them
    base: int  # where it counts from

    def name(self, number: int) -> str:
        return self.names[number] if self.names else str(number + self.base)


def is_count(text: str) -> bool:
    return text.isascii() and text.isdigit()


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def pattern_of(text: str) -> str:
    """What labels such as O1 and O12 have in common."""
    return re.sub(r"[\s_.\-]*[0-9]+", _NUMBER, text.casefold())


def is_total(text: str) -> bool:
    bare = re.sub(r"\(.*?\)", "", folded(text)).strip(" :=*-")
    return bool(
        _TOTALS.fullmatch(bare) or re.fullmatch(r"(sub)?totals? [^\d]*|(sub)?total (for|of).*|.+ (sub)?totals?", bare)
    )


def label_text(cell: Any, what: str) -> str:
    """A spreadsheet may have turned 1 into 1.0. Leading zeros are kept."""
    if cell is None:
        raise InputError(f"the {what} is missing" + "; if cells were merged, repeat it in each row" * (what == "job"))
    text = without_guard(unicodedata.normalize("NFC", str(cell)))
    limits.at_most(len(text), limits.NAME_LENGTH, "characters in a name")
    if _NO_VALUE.fullmatch(text) or (text.startswith("-") and is_numeral(text)):
        raise InputError(f"the {what} is {shown(text)}, which is neither a name nor a number from 0")
    return whole[1] if (whole := re.fullmatch(r"([0-9]+)[.,]0{1,2}", text)) else text


def natural_key(name: str) -> list[Any]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name.casefold()))]


def numbered(texts: list[str], what: str, in_order_of_rows: bool, may_skip: bool = False) -> Labels:
    """Numbers are sorted. Names follow the rows, or are sorted as people would."""
    names = list(dict.fromkeys(texts))
    limits.at_most(len(names), limits.JOB_SHOP_JOBS if what == "job" else limits.MACHINES, f"{what}s")
    if all(map(is_count, names)):
        names.sort(key=int)
        base = int(names[0])
        last = int(names[-1])
        spelled = {int(name): name for name in names}
        if twins := [name for name in names if spelled[int(name)] != name]:
            note(f"the {what}s {twins[0]} and {spelled[int(twins[0])]} were read as two; if one, spell it one way")
        elif base <= 1 and (last - base + 1 == len(names) or (may_skip and last <= limits.MACHINES)):
            is_padded = any(str(number) != name for number, name in spelled.items())
            padded = [spelled.get(number, str(number)) for number in range(base, last + 1)] if is_padded else None
            return Labels([int(text) - base for text in texts], padded, 0 if is_padded else base)
    elif not in_order_of_rows:
        names.sort(key=natural_key)
    number_of = {name: number for number, name in enumerate(names)}
    return Labels([number_of[text] for text in texts], names, 0)


def are_numbered(steps: Sequence[str]) -> bool:
    """Whether the steps of one job tell their order: 10 and 20, O1 and O2, 1.9 and 1.10, or "1 saw" and "2 mill"."""
    patterns = set(map(pattern_of, steps))
    return all(pattern.startswith(_NUMBER) for pattern in patterns) or (
        len(patterns) == 1 and _NUMBER in patterns.pop()
    )


def as_outline(steps: Iterable[str]) -> list[str]:
    """Numbered steps in order, with 1.10 after 1.9."""
    return sorted(
        steps,
        key=lambda step: natural_key(re.sub(r"[\s_\-]+", "", step) if pattern_of(step).count(_NUMBER) == 1 else step),
    )


def as_decimals(steps: Iterable[str]) -> list[str]:
    return sorted(steps, key=lambda step: Decimal(step.replace(",", ".")))


def order_of_steps(jobs: list[list[str]]) -> Callable[[Iterable[str]], list[str]]:
    """Steps such as 1.11 and 1.2 may be decimals, or levels of an outline. Each job lists its own as its rows do."""
    distinct = {step for steps in jobs for step in steps}
    if all(map(is_count, distinct)) or not all(re.fullmatch(r"[0-9]+([.,][0-9]+)?", step) for step in distinct):
        return as_outline
    if not (doubtful := [steps for steps in jobs if as_decimals(steps) != as_outline(steps)]):
        return as_outline
    is_outline = all(steps == as_outline(steps) for steps in doubtful) or any(
        re.search(r"[.,][0-9]+0$", step) for step in distinct
    )
    reading = "levels of an outline, with 1.10 after 1.9" if is_outline else "decimals, with 1.25 before 1.5"
    note(f"steps such as {max(doubtful[0], key=len)} were ordered as {reading}")
    return as_outline if is_outline else as_decimals
