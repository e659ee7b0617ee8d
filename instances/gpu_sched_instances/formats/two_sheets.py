"""A shop in two sheets with a row per job: one has the machines in their order, and the other the times."""

import re
from dataclasses import replace

from ..errors import InputError
from ..notes import note
from .layouts import NOTHING
from .sheets import Sheet, body_of, cell_at


def _bare(machine: object) -> str:
    return re.sub(r"(?i)^(m|machine)\W*(?=\d)", "", str(machine))


def with_routes(times: Sheet, routes: Sheet) -> Sheet:
    """A row per operation. The times are by step, unless their titles are the routes' machines."""
    if [cells[0] for _, cells in times.rows] != [cells[0] for _, cells in routes.rows]:
        raise InputError(
            f"the sheets {times.name!r} and {routes.name!r} list different jobs; to leave one out, pass --ignore"
        )
    column = {_bare(title): i for i, title in enumerate(times.titles) if i}
    visited = {_bare(cell): cell for _, cells in routes.rows for cell in cells[1:] if cell not in NOTHING}
    by_machine = visited.keys() <= column.keys() and list(times.titles[1:]) != list(routes.titles[1:])
    place = {cell: column[key] for key, cell in visited.items()} if by_machine else {}
    note(
        f"the sheet {routes.name!r} was read as each job's machines in order, "
        f"and {times.name!r} as its times by {'machine' if by_machine else 'step'}"
    )
    rows = []
    for (number, durations), (_, route) in zip(times.rows, routes.rows, strict=True):
        for step in range(1, len(route) if by_machine else max(len(route), len(durations))):
            machine = cell_at(route, step)
            duration = cell_at(durations, place.get(machine, step))
            if machine not in NOTHING or (duration not in NOTHING and not by_machine):
                rows.append((number, [route[0], machine, duration]))
    titles = ["job", "machine", "duration"]
    return replace(times, header=(times.header[0], titles), rows=body_of(rows, titles), is_reshaped=True)
