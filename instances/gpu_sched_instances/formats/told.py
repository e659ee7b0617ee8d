"""What a user tells a reader about a table: which column is which, what to leave out, and the layout."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import InputError, shown, unknown
from .columns import ROLES, Title, column_of
from .labels import folded

LAYOUTS = {
    "operations": "a row per operation, or per job on one machine",
    "pairs": "a row per job, with a machine and a duration for each step",
    "matrix": "a row per job, and a column per machine",
    "alternatives": "a row per operation, and a column per machine that can do it",
    "transposed": "a column per job",
}
SHEET_ROLES = ("times", "routes")

Place = str | int  # a title, a letter, or a number from 1


class Told(NamedTuple):
    columns: tuple[tuple[str, Place], ...] = ()  # each role with its column
    ignore: tuple[Place, ...] = ()  # columns, rows by their first cell, and sheets
    layout: str | None = None

    def __bool__(self) -> bool:
        return bool(self.columns or self.ignore or self.layout)

    def sheet(self, role: str) -> str | None:
        return next((str(place) for own, place in self.columns if own == role), None)

    def ignores(self, name: object) -> bool:
        return name is not None and any(folded(str(name)) == folded(str(place)) for place in self.ignore)

    def names_titles_of(self, cells: Sequence[Any]) -> bool:
        """Whether it names some columns by their titles, and this row has them all."""
        places = [place for role, place in self.columns if role not in SHEET_ROLES]
        is_there = [_by_title(cells, place) is not None for place in places]
        return any(is_there) and all(
            there or _number(place) is not None for there, place in zip(is_there, places, strict=True)
        )

    def position(self, titles: Sequence[Any], place: Place) -> int | None:
        """From 0. Numbers count from 1, unless one of them is 0."""
        position = _by_title(titles, place)
        number = _number(place)
        if position is not None or number is None:
            return position
        counts_from_zero = any(_number(other) == 0 for other in (*self.ignore, *dict(self.columns).values()))
        position = number - (not counts_from_zero or str(place).isalpha())
        return position if 0 <= position < len(titles) else None

    def titled(self, titles: Sequence[Any]) -> list[Any]:
        """The titles with the roles that were told. Any other column that would take one of those roles has none."""
        told = [(role, place) for role, place in self.columns if role not in SHEET_ROLES]
        result = [Title(title, "") if column_of(title) in dict(told) else title for title in titles]
        taken: dict[int, str] = {}
        for role, place in told:
            position = self.position(titles, place)
            if position is None:
                raise unknown("column", place, [str(title) for title in titles if title is not None])
            if taken.setdefault(position, role) != role:
                raise InputError(f"the column {shown(place)} cannot be both {taken[position]!r} and {role!r}")
            result[position] = Title(titles[position] or f"column {position + 1}", role)
        return result


def _by_title(titles: Sequence[Any], place: Place) -> int | None:
    return next(
        (i for i, title in enumerate(titles) if title is not None and folded(str(title)) == folded(str(place))), None
    )


def _number(place: Place) -> int | None:
    text = str(place).strip()
    if re.fullmatch(r"[0-9]{1,5}", text):
        return int(text)
    if re.fullmatch(r"[A-Z]{1,2}", text):  # as a spreadsheet names its columns
        return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(text)))
    return None


def checked_told(columns: Any, ignore: Any, layout: Any) -> Told:
    if layout is not None and (not isinstance(layout, str) or layout not in LAYOUTS):
        raise unknown("layout", layout, LAYOUTS)
    if not isinstance(columns, Mapping | None):
        raise InputError(
            f"expected roles with their columns, such as {{'job': 'order'}}, not {shown(columns)}", "columns"
        )
    pairs = []
    for name, places in (columns or {}).items():
        role = name if name in (*ROLES, *SHEET_ROLES) else column_of(name)
        if role is None:
            raise unknown("role of a column", name, (*ROLES, *SHEET_ROLES))
        pairs += [(role, place) for place in _places(places, "columns")]
    return Told(tuple(pairs), _places([] if ignore is None else ignore, "ignore"), layout)


def _places(given: Any, option: str) -> tuple[Place, ...]:
    places = tuple(given) if isinstance(given, list | tuple) else (given,)
    for place in places:
        if not isinstance(place, str | int) or isinstance(place, bool):
            raise InputError(f"expected a title or a number, not {shown(place)}", option)
    return places
