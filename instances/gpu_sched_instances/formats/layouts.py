"""The layouts of a table. Each has a recognizer, and all are turned into a row per operation and machine.

A recognizer gives its reading, with what speaks against it, or None if the table is plainly of another layout.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError, shown
from ..notes import note, understood
from .columns import HOW_TO_TELL, Title, column_of, find_columns, plain_title
from .evidence import Matrix, doubts_about
from .labels import is_total
from .sheets import Row, Sheet, as_told, body_of, cell_at, filled, is_number
from .told import LAYOUTS, Told

NOTHING = (None, "-", "–", "—")
_STEPS = ("operation", "sequence")


class Reading(NamedTuple):
    layout: str
    lengthened: Callable[[], Sheet]  # with a row per operation and machine
    guess: str = ""  # for a note
    doubts: Iterable[str] = ()


def lengthened(sheet: Sheet, told: Told) -> Sheet:
    """A layout that the user names is taken without doubts. A guess with evidence against it is refused."""
    layout = told.layout
    if layout == "transposed":
        understood("layout", f"transposed: {LAYOUTS[layout]}")
        sheet = _transposed(sheet)
        layout = None if find_columns(sheet.titles).position.keys() & {"duration", "machine"} else "matrix"
    sheet = as_told(sheet, told)
    recognizers = [_RECOGNIZERS[layout]] if layout else _RECOGNIZERS.values()
    reading = next(filter(None, (recognize(sheet, layout is not None) for recognize in recognizers)), None)
    header = sheet.place(sheet.header[0])
    if reading is None and layout:
        raise InputError(f"this is no table with {LAYOUTS[layout]}; {HOW_TO_TELL}", header)
    if reading is None:
        return sheet  # whose missing columns will be named
    if layout is None:
        for doubt in reading.doubts:
            raise InputError(doubt, header)
        if reading.guess:
            note(f"{reading.guess}; --layout {reading.layout} settles that")
    understood("layout", f"{reading.layout}: {LAYOUTS[reading.layout]}")
    return reading.lengthened()


def _transposed(sheet: Sheet) -> Sheet:
    columns = itertools.zip_longest(sheet.titles, *(cells for _, cells in sheet.rows))
    (_, titles), *rows = filled(enumerate(columns, 1))
    is_named = "job" not in find_columns(titles[1:]).position
    header = (1, ["job" if is_named else titles[0], *titles[1:]])
    return Sheet(header, rows, sheet.usual_mark, row_word="column", is_reshaped=True)


def _operations(sheet: Sheet, is_told: bool) -> Reading | None:
    columns = find_columns(sheet.titles).position
    # A corner such as "machine" above the machines' names opens a matrix with a row for each.
    opens_matrix = columns == {"machine": 0} and len(sheet.titles) > 2
    is_one = columns.keys() & {"machine", "duration"} and not opens_matrix
    return Reading("operations", lambda: sheet) if is_one or is_told else None


def _pairs(sheet: Sheet, is_told: bool) -> Reading | None:
    """As under "machine 1, time 1, machine 2, time 2". Where a row is an operation, its pairs are alternatives."""
    machines, durations = _paired_columns(sheet, is_told)
    if not machines or len(machines) != len(durations) or (len(machines) < 2 and not is_told):
        return None
    sheet, has_steps = _with_sound_steps(sheet)

    def pairs_of(cells: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        return ((cell_at(cells, one), cell_at(cells, other)) for one, other in zip(machines, durations, strict=True))

    def unfolded() -> Sheet:
        for role, columns in (("machine", machines), ("duration", durations)):
            _understand(sheet, columns, role)
        return _unfolded(sheet, [*machines, *durations], pairs_of)

    meaning = "an operation's alternatives" if has_steps else "a job's route from left to right"
    guess = f"its {len(machines)} pairs of machine and duration columns were read as {meaning}"
    return Reading("pairs", unfolded, guess, _rows_of_totals(sheet))


def _rows_of_totals(sheet: Sheet) -> Iterator[str]:
    """A spreadsheet sums a column of machines' names to 0, so such a row would pass for a job."""
    for (number, _), label in zip(sheet.rows, sheet.cells(0), strict=True):
        if isinstance(label, str) and is_total(label[:200]):
            yield f"{sheet.place(number)} looks like a row of totals; pass --ignore {shown(label)}, or rename the job"


def _paired_columns(sheet: Sheet, is_told: bool) -> tuple[list[int], list[int]]:
    """The machines' columns and the durations'. If only one kind has a known title, the other has the same numbers."""
    series: dict[str, list[int]] = defaultdict(list)  # titles that differ only in their numbers
    for position, title in enumerate(sheet.titles):
        series[re.sub(r"^(op|operation|step|task)\d+|\d+", "", plain_title(title))].append(position)
    series.pop("", None)
    roles = {name: column_of(name) or {"m": "machine", "t": "duration"}.get(name) for name in series}
    machines, durations = ([series[name] for name in series if roles[name] == role] for role in ("machine", "duration"))
    if len(machines) == 1 and durations:
        return machines[0], sorted(itertools.chain(*durations))
    repeated = [columns for columns in series.values() if len(columns) > 1]
    if len(repeated) == 2 and len(repeated[0]) == len(repeated[1]):
        has_names = [
            any(cell not in NOTHING and not is_number(cell) for i in each for cell in sheet.cells(i))
            for each in repeated
        ]
        is_first = (has_names[0] or repeated[0] in machines or repeated[1] in durations) and not has_names[1]
        is_second = (has_names[1] or repeated[1] in machines or repeated[0] in durations) and not has_names[0]
        # The two titles of a pair have one number. "M1, M2, wc 3, wc 4" are four machines.
        numbers = [[re.findall(r"\d+", str(sheet.titles[i])) for i in each] for each in repeated]
        if is_first != is_second and numbers[0] == numbers[1]:
            return (repeated[0], repeated[1]) if is_first else (repeated[1], repeated[0])
    known = find_columns(sheet.titles).position.values()
    others = [
        i for i in range(len(sheet.titles)) if i not in known and any(cell is not None for cell in sheet.cells(i))
    ]
    others = others[len(others) % 2 * ("job" not in find_columns(sheet.titles).position) :]
    return (others[::2], others[1::2]) if is_told else ([], [])


def _with_sound_steps(sheet: Sheet) -> tuple[Sheet, bool]:
    """Also whether it has steps. A title such as "order" is not taken for them if every job has only one row."""
    columns = find_columns(sheet.titles)
    steps = columns.position.keys() & set(_STEPS)
    jobs = list(sheet.cells(columns.position["job"])) if "job" in columns.position else []
    if not steps <= columns.guessed or len(set(map(str, jobs))) < len(jobs):
        return sheet, bool(steps)
    guessed = {columns.position[column] for column in steps}
    titles = [Title(title, "") if i in guessed else title for i, title in enumerate(sheet.titles)]
    return replace(sheet, header=(sheet.header[0], titles)), False


def _matrix(sheet: Sheet, is_told: bool, by_operation: bool | None = None) -> Reading | None:
    """A column per machine. Where a row is an operation, its machines are alternatives."""
    sheet = _with_named_rows(sheet, is_told)
    known = find_columns(sheet.titles).position
    machines = [
        i
        for i, title in enumerate(sheet.titles)
        if title is not None and i not in known.values() and (is_told or not is_total(str(title)))
        if any(map(is_number, sheet.cells(i)))
    ]
    if len(machines) < (1 if is_told else 2):
        return None
    sheet, has_steps = _with_sound_steps(sheet)
    doubts = doubts_about(Matrix(sheet, machines, known.get("job"), has_steps))
    if by_operation and not has_steps:
        sheet = _with_steps_from_labels(sheet)
    by_operation = has_steps if by_operation is None else by_operation
    titles = sheet.titles
    skipped = (*NOTHING, 0, "0") if by_operation else NOTHING
    names = [str(number + 1) if isinstance(titles[i], Title) else titles[i] for number, i in enumerate(machines)]

    def pairs_of(cells: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        times = (cell_at(cells, i) for i in machines)
        return ((name, time) for name, time in zip(names, times, strict=True) if time not in skipped)

    def unfolded() -> Sheet:
        _understand(sheet, machines, "a machine's durations")
        return _unfolded(sheet, machines, pairs_of)

    meaning = (
        "an operation may run on each that has a time above 0"
        if by_operation
        else "every job visits them from left to right"
    )
    ends = f"{shown(titles[machines[0]])} to {shown(titles[machines[-1]])}"
    guess = f"the columns {ends} were read as machines, and {meaning}"
    if column_of(titles[0]) == "machine" or re.match(r"(?i)machines?\s*[/\\|]", str(titles[0])):
        doubts = iter(
            [f"{shown(titles[0])} tops its rows' names, but a matrix needs a row per job; pass --layout transposed"]
        )
    return Reading("alternatives" if by_operation else "matrix", unfolded, guess, doubts)


def _with_named_rows(sheet: Sheet, is_told: bool) -> Sheet:
    """Without a column of jobs, the first names them if it has no title, or holds names."""
    corner = sheet.titles[0]
    has_names = any(cell is not None and not is_number(cell) for cell in sheet.cells(0))
    if "job" in find_columns(sheet.titles).position or not (corner is None or has_names):
        return sheet
    if column_of(corner) == "machine" and not is_told:
        return sheet
    return replace(sheet, header=(sheet.header[0], [Title(corner or "column 1", "job"), *sheet.titles[1:]]))


def _with_steps_from_labels(sheet: Sheet) -> Sheet:
    """A label such as J1-Op2 names the job and then its step. Where labels repeat, a job's rows follow each other."""
    job = find_columns(sheet.titles).position.get("job")
    if job is None:
        raise InputError("no column names the jobs; pass --column job=TITLE", sheet.place(sheet.header[0]))
    labels = [str(cell) for cell in sheet.cells(job)]
    are_repeated = len(set(labels)) < len(labels)
    rows: list[Row] = []
    for label, (number, cells) in zip(labels, sheet.rows, strict=True):
        parts = re.fullmatch(r"(.*\d|.+?(?=[\W_]))[\W_]*?((?:[^\W\d_]+|[\W_])[\W_]?\d+)", label)
        if not are_repeated and not parts:
            cause = f"the label {shown(label)} names no job and step, as J1-Op2 would; pass --column operation=TITLE"
            raise InputError(cause, sheet.place(number))
        padded = [*cells, *[None] * (len(sheet.titles) - len(cells))]
        padded[job] = parts[1] if parts and not are_repeated else label
        rows.append((number, [*padded, parts[2].strip(" -_.,/") if parts and not are_repeated else number]))
    return replace(sheet, header=(sheet.header[0], [*sheet.titles, "step"]), rows=rows)


def _understand(sheet: Sheet, columns: Iterable[int], role: str) -> None:
    for column in columns:
        understood(f"column {shown(sheet.titles[column])}", role)


def _unfolded(
    sheet: Sheet, taken: Iterable[int], pairs_of: Callable[[Sequence[Any]], Iterable[tuple[Any, Any]]]
) -> Sheet:
    """A row for each (machine, duration) of each row, with its other cells. Rows that name no job are one each."""
    kept = sorted(set(range(len(sheet.titles))) - set(taken))
    titles = [Title("", "machine"), Title("", "duration"), *(sheet.titles[i] for i in kept)]
    counts_jobs = "job" not in find_columns(titles).position
    rows = []
    for job, (number, cells) in enumerate(sheet.rows):
        with_data = [pair for pair in pairs_of(cells) if any(cell not in NOTHING for cell in pair)]
        if len(cells) > len(sheet.titles):
            raise InputError("the row has more cells than the header", sheet.place(number))
        if not with_data:
            raise InputError("the row has no machine", sheet.place(number))
        rows += [(number, [*pair, *(cell_at(cells, i) for i in kept), *[job] * counts_jobs]) for pair in with_data]
    titles += [Title("", "job")] * counts_jobs
    return replace(sheet, header=(sheet.header[0], titles), rows=body_of(rows, titles), is_reshaped=True)


_RECOGNIZERS: dict[str, Callable[[Sheet, bool], Reading | None]] = {
    "pairs": _pairs,
    "operations": _operations,
    "matrix": lambda sheet, is_told: _matrix(sheet, is_told, False if is_told else None),
    "alternatives": lambda sheet, is_told: _matrix(sheet, is_told, True),
}
