"""Cells that list several machines, such as M1|M2, as a row for each."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..errors import InputError, shown
from ..notes import note
from .columns import find_columns
from .labels import pattern_of
from .sheets import Sheet, body_of, cell_at

_LOOSE_SEPARATORS = re.compile(r"\s*[,;/]\s*|\s+or\s+")


def machine_lists(names: Iterable[Any], strict: bool) -> dict[Any, list[str]]:
    """The cells that list several machines. A bar always separates them; a comma or slash if the parts are machines."""
    texts = {name for name in names if isinstance(name, str)}
    lists = {}
    for text in texts:
        parts = [
            part.strip(" '\"")
            for part in (text.split("|") if "|" in text else _LOOSE_SEPARATORS.split(text.strip("[]{}()")))
        ]
        are_machines = any(part in texts for part in parts) or len(set(map(pattern_of, parts))) == 1 < len(set(parts))
        if len(parts) > 1 and ("|" in text or (are_machines and not strict)):
            lists[text] = parts
    return lists


def with_lists_spread(sheet: Sheet, strict: bool) -> tuple[Sheet, list[int]]:
    """A row for each machine of a cell such as M1|M2, and the row that each comes from.

    Times may be such a list too.
    """
    position = find_columns(sheet.titles).position
    if not {"machine", "duration"} <= position.keys() or not (
        lists := machine_lists(sheet.cells(position["machine"]), strict)
    ):
        return sheet, list(range(len(sheet.rows)))
    if loose := sorted(text for text in lists if "|" not in text):
        note(f"cells such as {shown(loose[0])} were read as alternatives; if that is one name, pass --problem jobshop")
    rows = []
    origins = []
    for origin, (number, cells) in enumerate(sheet.rows):
        machine, time = (cell_at(cells, position[column]) for column in ("machine", "duration"))
        machines = lists.get(machine, [machine]) if isinstance(machine, str) else [machine]
        times = [time]
        if len(machines) > 1 and isinstance(time, str):
            separator = "|" if "|" in machine + time else next((mark for mark in ",;/" if mark in machine), "|")
            times = time.strip("[]{}()").split(separator)
        if len(times) not in (1, len(machines)):
            raise InputError(f"there are {len(times)} durations for {len(machines)} machines", sheet.place(number))
        for each, own_time in zip(machines, times * (len(machines) // len(times)), strict=True):
            new = [*cells, *[None] * (len(sheet.titles) - len(cells))]
            new[position["machine"]] = each if each != "" else None
            new[position["duration"]] = own_time.strip() if isinstance(own_time, str) else own_time
            rows.append((number, new))
            origins.append(origin)
    return replace(sheet, rows=body_of(rows, sheet.titles)), origins
