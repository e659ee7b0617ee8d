"""Tables with a row per job, or per choice of machines, turned into those with a row per operation and machine."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..errors import InputError, shown
from ..notes import note
from .columns import column_of, find_columns, plain_title
from .labels import is_total, pattern_of
from .sheets import Sheet, body_of, cell_at, is_number

ROW_PER_OPERATION = "a table needs a row per operation, with the columns job, machine and duration"
_NOTHING = (None, "-", "–", "—")
_LOOSE_SEPARATORS = re.compile(r"\s*[,;/]\s*|\s+or\s+")


def lengthened(sheet: Sheet) -> Sheet:
    columns = find_columns(sheet.titles)
    if pairs := _pairs(sheet.titles):
        note(f"its {len(pairs)} pairs of machine and duration columns were read as a row each, from left to right")
        return _unfolded(
            sheet,
            [i for pair in pairs for i in pair],
            lambda cells: [(cell_at(cells, m), cell_at(cells, d)) for m, d in pairs],
        )
    if columns.position.keys() & {"machine", "duration"}:
        return sheet
    return _from_matrix(sheet, columns.position)


def _unfolded(
    sheet: Sheet,
    taken: Iterable[int],
    pairs_of: Callable[[Sequence[Any]], Iterable[tuple[Any, Any]]],
    titles: Sequence[Any] = ("machine", "duration"),
) -> Sheet:
    """A row for each (machine, duration) of each row, with its other cells. Rows that name no job are one each."""
    kept = sorted(set(range(len(sheet.titles))) - set(taken))
    titles = [*titles, *(sheet.titles[i] for i in kept)]
    counts = "job" not in find_columns(titles).position
    rows = []
    for job, (number, cells) in enumerate(sheet.rows):
        with_data = [pair for pair in pairs_of(cells) if any(cell not in _NOTHING for cell in pair)]
        if not with_data or len(cells) > len(sheet.titles):
            raise InputError(
                "the row has more cells than the header" if with_data else "the row has no machine", sheet.place(number)
            )
        rows += [(number, [*pair, *(cell_at(cells, i) for i in kept), *[job] * counts]) for pair in with_data]
    titles = [*titles, *["job"] * counts]
    return replace(sheet, header=(sheet.header[0], titles), rows=body_of(rows, titles), is_reshaped=True)


def _pairs(titles: Sequence[Any]) -> list[tuple[int, int]]:
    """Positions such as those of "machine 1, time 1, machine 2, time 2", if there are two pairs or more."""
    found: dict[str | None, list[int]] = defaultdict(list)
    for position, title in enumerate(titles):
        bare = re.sub(r"^(op|operation|step|task)\d+|\d+", "", plain_title(title))
        found[column_of(bare) or {"m": "machine", "t": "duration"}.get(bare)].append(position)
    machines = found["machine"]
    durations = found["duration"]
    is_repeated = len({re.sub(r"\d+", "", plain_title(titles[i])) for i in machines}) == 1
    return list(zip(machines, durations, strict=True)) if is_repeated and len(machines) == len(durations) > 1 else []


def _from_matrix(sheet: Sheet, known: dict[str, int]) -> Sheet:
    """A column per machine. Where a row is an operation, its machines are alternatives."""
    if sheet.titles[0] is None and "job" not in known:
        sheet = replace(sheet, header=(sheet.header[0], ["job", *sheet.titles[1:]]))
        known = known | {"job": 0}
    titles = sheet.titles
    has_steps = bool(known.keys() & {"operation", "sequence"})
    unknown = [
        i
        for i, title in enumerate(titles)
        if title is not None and i not in known.values() and not is_total(str(title))
    ]
    machines = [i for i in unknown if any(map(is_number, sheet.cells(i)))]
    are_alike = len({pattern_of(str(titles[i])) for i in machines}) == 1
    are_steps = all(
        column_of(re.sub(r"\d+", "", f"{titles[i]}")) in ("operation", "sequence")
        or re.fullmatch(r"[oO]\d+", str(titles[i]))
        for i in machines
    )
    if len(machines) < 2 or are_steps or not (are_alike or known.keys() <= {"job", "operation", "sequence"}):
        return sheet
    meaning = (
        "an operation may run on each that has a time above 0"
        if has_steps
        else "every job visits them from left to right"
    )
    note(
        f"the columns {shown(titles[machines[0]])} to {shown(titles[machines[-1]])} were read as machines, "
        f"and {meaning}; otherwise {ROW_PER_OPERATION}"
    )
    skipped = (*_NOTHING, *(0, "0") * has_steps)
    return _unfolded(
        sheet,
        machines,
        lambda cells: [(titles[i], cell_at(cells, i)) for i in machines if cell_at(cells, i) not in skipped],
    )


def with_routes(times: Sheet, routes: Sheet) -> Sheet:
    """Two sheets with a row per job. The times are by step, unless their titles are the routes' machines."""
    if [cells[0] for _, cells in times.rows] != [cells[0] for _, cells in routes.rows]:
        raise InputError(f"the sheets {times.name!r} and {routes.name!r} list different jobs; {ROW_PER_OPERATION}")
    column = {re.sub(r"(?i)^(m|machine)\W*(?=\d)", "", str(title)): i for i, title in enumerate(times.titles) if i}
    visited = {
        re.sub(r"(?i)^(m|machine)\W*(?=\d)", "", str(cell)): cell
        for _, cells in routes.rows
        for cell in cells[1:]
        if cell not in _NOTHING
    }
    by_machine = visited.keys() <= column.keys() and list(times.titles[1:]) != list(routes.titles[1:])
    place = {cell: column[key] for key, cell in visited.items()} if by_machine else {}
    note(
        f"the sheet {routes.name!r} was read as each job's machines in order, "
        f"and {times.name!r} as its times by {'machine' if by_machine else 'step'}"
    )
    rows = []
    for (number, durations), (_, route) in zip(times.rows, routes.rows, strict=True):
        for step in range(1, len(route) if by_machine else max(len(route), len(durations))):
            pair = cell_at(route, step), cell_at(durations, place.get(cell_at(route, step), step))
            rows += [(number, [route[0], *pair])] * (
                pair[0] not in _NOTHING or (pair[1] not in _NOTHING and not by_machine)
            )
    titles = ["job", "machine", "duration"]
    return replace(times, header=(times.header[0], titles), rows=body_of(rows, titles), is_reshaped=True)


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
