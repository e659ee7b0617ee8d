"""Which column of a table holds what, whatever its letter case, spacing or unit."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, shown

# The first spelling of each is ours, and wins over the others.
SPELLINGS = {
    "job": "job jobid jobname jobno jobnumber jobs",
    "operation": "operation op operationid operationno operationnumber opid step sequence seq",
    "machine": "machine machineid machinename machineno machinenumber resource workcenter workcentre",
    "duration": "duration processingtime time p",
    "offset": "offset startoffset",
    "earliest": "earliest earliestdate earliesttime earliestend",
    "due": "due duedate duetime d",
    "early_weight": "earlyweight earlinessweight",
    "late_weight": "lateweight tardinessweight tardyweight weight w",
    "max_compression": "maxcompression maximumcompression maxcut",
    "unit_cost": "unitcost costperunit",
    "deadline": "deadline",
    "problem": "problem",
}
_COLUMN_OF = {spelling: column for column, spellings in SPELLINGS.items() for spelling in spellings.split()}


def _plain(title: Any) -> str:
    text = unicodedata.normalize("NFKC", title[:200]) if isinstance(title, str) else ""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text.lower())


def known_columns(titles: Sequence[Any]) -> set[str]:
    return {_COLUMN_OF[plain] for plain in map(_plain, titles) if plain in _COLUMN_OF}


def find_column(titles: Sequence[Any], column: str, required: bool) -> int | None:
    """Its position. A title that looks like a misspelling of it is an error: ignoring that could change the data."""
    plain, ours = [_plain(title) for title in titles], SPELLINGS[column].split()[0]
    found = [i for i, title in enumerate(plain) if title == ours] or [
        i for i, title in enumerate(plain) if _COLUMN_OF.get(title) == column
    ]
    if len(found) > 1:
        raise InputError(
            f"both {shown(titles[found[0]])} and {shown(titles[found[1]])} could be the column {column!r}; rename one"
        )
    if found:
        return found[0]
    unknown = [title for title in plain if title not in _COLUMN_OF]
    for spelling in SPELLINGS[column].split():
        for near in difflib.get_close_matches(spelling, unknown, n=1, cutoff=0.8) if len(spelling) > 2 else ():
            raise InputError(
                f"unknown column {shown(titles[plain.index(near)])}; did you mean {column!r}? If not, rename it"
            )
    if required:
        raise InputError(f"there is no column {column!r}")
    return None
