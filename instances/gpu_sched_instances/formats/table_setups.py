"""A table of set-up times: a row per pair of families, or a matrix.

Without a machine column it holds for all machines.
"""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .. import limits
from ..errors import InputError, shown, unknown
from ..notes import note
from .columns import find_columns
from .labels import Labels, folded, is_count, pattern_of
from .sheets import Row, Sheet, cell_at
from .table import Table


def setup_table(sheet: Sheet, mark: str | None) -> Table:
    position = find_columns(sheet.titles).position
    if position.keys() >= {"from", "to"}:
        return Table(sheet, mark)
    has_machines = position.get("machine") == 0
    families = range(1 + has_machines, len(sheet.titles))
    for number, cells in sheet.rows:
        if len(cells) > len(sheet.titles):
            raise InputError(
                f"the row has more set-up times than the {len(families)} families of the header", sheet.place(number)
            )
    rows: list[Row] = [
        (
            number,
            [
                *cells[: 1 + has_machines],
                sheet.titles[i],
                _or_zero(cell_at(cells, i), cells[has_machines] == sheet.titles[i]),
            ],
        )
        for number, cells in sheet.rows
        for i in families
        if len(cells) > has_machines
    ]
    titles = [*["machine"] * has_machines, "from", "to", "setup"]
    table = Table(replace(sheet, header=(sheet.header[0], titles), rows=rows, is_reshaped=True), mark)
    for name in sorted(set(table.texts("from")) ^ set(table.texts("to"))):
        with table.at_header():
            raise InputError(f"the matrix of set-ups is not square: {shown(name)} has a row or a column, but not both")
    return table


def _or_zero(cell: Any, is_diagonal: bool) -> Any:
    return 0 if is_diagonal and cell in (None, "-", "–", "x") else cell


def read_setups(table: Table, machines: Labels, families: list[str], may_add: bool) -> tuple[list[Any], list[str]]:
    """The tables by machine, and their families: those given and, if it `may_add`, those that only the table has."""
    olds = table.texts("from")
    news = table.texts("to")
    times = table.numbers("duration" if table.has("duration") and not table.has("setup") else "setup")
    listed = dict.fromkeys([*olds, *news])
    for name in families:
        if name not in listed:
            with table.at_header():
                raise InputError(f"the set-up table does not list the {'family' if may_add else 'job'} {shown(name)}")
    if len(listed) > len(families) and not may_add:
        with table.at_header():
            raise unknown("job", next(name for name in listed if name not in families), families)
    names = list(dict.fromkeys([*families, *listed]))
    if unused := [shown(name) for name in listed if name not in families]:
        note(
            f"no job has these families, so their set-ups do not count: {', '.join(unused[:8])}. "
            "No set-up precedes a machine's first operation"
        )
    if may_add and all(map(is_count, names)):
        names.sort(key=int)
    owners = owners_of(table, machines)
    number_of = {name: number for number, name in enumerate(names)}
    count = max(*machines.numbers, *(owner or 0 for owner in owners)) + 1
    limits.at_most(count * len(names) ** 2, limits.SETUPS, "set-up times")
    given: dict[tuple[int | None, int, int], Any] = {}
    for row, (owner, old, new, time) in enumerate(zip(owners, olds, news, times, strict=True)):
        if given.setdefault((owner, number_of[old], number_of[new]), time) != time:
            with table.at_row(row):
                raise InputError(f"the set-up from {shown(old)} to {shown(new)} has another time above")
    kinds = range(len(names))
    tables = [
        [[given.get((machine, old, new), given.get((None, old, new))) for new in kinds] for old in kinds]
        for machine in range(count)
    ]
    gaps = [
        (machine, old, new)
        for machine in range(count)
        for old in kinds
        for new in kinds
        if old != new and tables[machine][old][new] is None
    ]
    if gaps:
        machine, first, second = gaps[0]
        note(
            f"{len(gaps)} set-ups are not listed and take no time, "
            f"such as {names[first]} to {names[second]} on machine {machines.name(machine)}"
        )
    return [[[time or 0 for time in row] for row in rows] for rows in tables], names


def owners_of(table: Table, machines: Labels, may_be_idle: bool = False) -> list[int | None]:
    """Per row: its machine, or None for all. If it `may_be_idle`, a name that no operation has gets a note, and -1."""
    texts = table.texts("machine", may_be_empty=True) if table.has("machine") else [""] * len(table)
    number_of: dict[str, int | None] = {name: number for number, name in enumerate(machines.names or ())} | {"": None}
    for row, text in enumerate(texts):
        if text not in number_of and may_be_idle and machines.names and not _resembles(text, machines.names):
            note(f"{table.place(row)}: no operation needs the machine {shown(text)}, so its rows were not used")
            number_of[text] = -1
        if text not in number_of:
            if machines.names or not is_count(text) or not 0 <= int(text) - machines.base < limits.MACHINES:
                with table.at_row(row):
                    raise unknown("machine", text, map(machines.name, sorted(set(machines.numbers))))
            number_of[text] = int(text) - machines.base
    return [number_of[text] for text in texts]


def _resembles(text: str, names: Sequence[str]) -> bool:
    """As a slip would. Names that differ only in their numbers are other machines."""
    others = [folded(name) for name in names if pattern_of(name) != pattern_of(text) or folded(name) == folded(text)]
    return bool(difflib.get_close_matches(folded(text), others, cutoff=0.75))
