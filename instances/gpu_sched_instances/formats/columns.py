"""Which column of a table holds what, whatever its letter case, spacing or unit."""

import difflib
import os
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError, shown

# The first spelling of each is ours, and wins over the others.
_SPELLINGS = {
    "job": "job jobid jobname jobno jobnr jobnumber jobindex jobs",
    "operation": "operation op operations operationid operationname opid opname",
    "sequence": "sequence seq seqno seqnr seqnum sequenceno sequencenumber step stepno stepid stepnumber "
    "stepindex opno opnr opnum opnumber opindex opidx opseq oporder operationno operationnr "
    "operationnumber operationindex operationseq operationsequence operationorder",
    "machine": "machine machines machineid machinename machineno machinenr machinenumber machineindex resource "
    "resourceid workcenter workcentre workstation eligiblemachines alternativemachines",
    "duration": "duration durations dur processingtime processingtimes processtime proctime ptime time times "
    "p pj pi pij",
    "offset": "offset startoffset",
    "release": "release releasedate releasetime ready readytime readydate arrival arrivaltime earlieststart rj ri",
    "earliest": "earliest earliestdate earliesttime earliestend",
    "due": "due duedate duedates duetime d dj di",
    "early_weight": "earlyweight earlinessweight earlinesspenalty earlinesscost earlypenalty earlycost",
    "late_weight": "lateweight tardinessweight tardyweight weight weights w wj wi jobweight tardinesspenalty "
    "tardinesscost latepenalty latecost latenesspenalty",
    "family": "family jobfamily productfamily setupfamily setupgroup setupclass",
    "max_compression": "maxcompression maximumcompression maxcut",
    "unit_cost": "unitcost costperunit",
    "deadline": "deadline",
    "wait": "wait waittime waitafter",
    "problem": "problem",
    "objective": "objective",
    "instance": "instance instanceid instancename scenario",
    "unit": "unit units timeunit",
    "from": "from fromfamily familyfrom fromjob before previous",
    "to": "to tofamily familyto tojob after next",
    "setup": "setup setuptime setupduration changeover changeovertime",
    **{column: column for column in ("start", "end", "compression", "turn")},  # of a schedule
}
# These stand for a column only if nothing else does, the earlier column first. That is a guess, and gets a note.
_GUESSES = {
    "job": "order orderid orderno ordernumber workorder part partid partno product item lot task taskid id name j",
    "sequence": "order stage stageno stageid position pos rank",
    "operation": "task taskid taskno tasknumber taskname taskindex activity process",
    "machine": "station equipment machinetype mc m",
    "duration": "pt runtime operationtime optime minutes hours length",
    "release": "r",
    "late_weight": "priority penalty importance beta",
    "early_weight": "alpha",
}
_UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
    "weeks": "wk week weeks",
}
_COLUMN_OF = {spelling: column for column, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}
_CORNER = re.compile(r"(?i)(jobs?|orders?|parts?|products?)\s*[/\\|]\s*(machines?|stages?|stations?|resources?)")
_TELLING = ("job", "operation", "sequence", "machine", "duration", "due", "late_weight", "release", "max_compression")


ROLES = tuple(_SPELLINGS)
HOW_TO_TELL = "say what its columns are, as in --column job=TITLE --column machine=TITLE --column duration=TITLE"


class Title(str):
    """A title whose role is settled, whatever it reads like. The role "" is none."""

    role: str

    def __new__(cls, text: object, role: str) -> "Title":
        title = super().__new__(cls, text)
        title.role = role
        return title


class Columns(NamedTuple):
    position: dict[str, int]
    guessed: set[str]
    rivals: dict[str, int]  # a second title that could be the column


def words_of(title: Any) -> list[str]:
    text = unicodedata.normalize("NFKC", title[:200]) if isinstance(title, str) else ""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def plain_title(title: Any) -> str:
    """Without spacing, brackets and a closing unit."""
    if isinstance(title, Title):
        return _SPELLINGS[title.role].split()[0] if title.role else ""
    if isinstance(title, str) and _CORNER.fullmatch(title[:200]):
        return "job"
    words = words_of(re.sub(r"\(.*?\)|\[.*?\]", "", title[:200]) if isinstance(title, str) else "")
    has_unit = len(words) > 1 and words[-1] in _UNIT_OF and "".join(words) not in _COLUMN_OF
    return "".join(words[: -1 - (words[-2] == "in")] if has_unit else words)


def unit_of(title: Any, alone: bool = False) -> str | None:
    """The unit of time that ends a title or, `alone`, fills a cell."""
    words = words_of(title)
    return _UNIT_OF.get(words[-1]) if words and (alone or len(words) > 1 or len(words[0]) > 3) else None


def column_of(title: Any) -> str | None:
    return _COLUMN_OF.get(plain_title(title))


def is_header(titles: Sequence[Any]) -> bool:
    return len(find_columns(titles).position.keys() & _TELLING) >= 2 and any(map(column_of, titles))


def find_columns(titles: Sequence[Any]) -> Columns:
    plain = [plain_title(title) for title in titles]
    found = Columns({}, set(), {})
    for column in filter(None, dict.fromkeys(map(_COLUMN_OF.get, plain))):
        ours = [i for i, title in enumerate(plain) if title == _SPELLINGS[column].split()[0]]
        found.position[column], *others = ours or [
            i for i, title in enumerate(plain) if _COLUMN_OF.get(title) == column
        ]
        found.rivals.update({column: others[0]} if others else {})
    for column, spellings in _GUESSES.items():
        free = [
            i
            for word in spellings.split()
            for i, title in enumerate(plain)
            if title == word and i not in found.position.values()
        ]
        if free and column not in found.position:
            found.position[column] = free[0]
            found.guessed.add(column)
    return found


def refuse_misspelling(titles: Sequence[Any], column: str) -> None:
    """Ignoring a title that is a slip for a column could change the data."""
    unknown = {plain_title(title): title for title in titles if not column_of(title)}
    for spelling in _SPELLINGS[column].split()[:1]:
        for near in difflib.get_close_matches(spelling, unknown, n=1, cutoff=0.8):
            if _is_one_slip_away(near, spelling):
                title = shown(unknown[near])
                remedy = f"If so, pass --column {column}={title}, and if not, --ignore {title}"
                raise InputError(f"unknown column {title}; did you mean {column!r}? {remedy}")


def _is_one_slip_away(typed: str, meant: str) -> bool:
    """A letter is missing, added or wrong, or two are swapped."""
    common = len(os.path.commonprefix([typed, meant]))  # noqa: RUF071 (these are no paths)
    typed = typed[common:]
    meant = meant[common:]
    return meant in (typed[1:], meant[:1] + typed, meant[:1] + typed[1:], typed[1::-1] + typed[2:])
