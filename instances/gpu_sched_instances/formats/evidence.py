"""What speaks against taking a table of numbers for a matrix of times, with a row per job and a column per machine.

Each function gives its doubts as sentences that name the column or the row, and the option that settles it.
"""

import re
import statistics
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import shown
from .columns import HOW_TO_TELL, column_of, words_of
from .labels import is_total, pattern_of
from .numerals import rough_value
from .sheets import Sheet

_TRANSPOSED = "a matrix needs a row per job; for a column per job, pass --layout transposed"
_LIKE_A_JOB = re.compile(r"(j|jobs?|order|part|product|task)\0")
_LIKE_A_MACHINE = re.compile(r"(m|mc|machine|station|stage|wc)\0")
_LIKE_A_STEP = re.compile(r"(o|op|operation|step|task|seq|sequence)\0")
_LIKE_AN_OPERATION = re.compile(r".*\0.*\0|.*[\W_\0](op|operation|step)\0|(o|op|operation)\0")
_OTHER_QUANTITIES = re.compile(
    "qty|quantity|count|amount|pieces|pcs|units|size|batch|lot|customer|client|id|no|nr|number|code|price|cost|"
    "value|weight|penalty|priority|date|day|week|year|total|sum|demand"
)
_PARTS_OF_AN_OPERATION = re.compile("time|duration|dur|hours|minutes|machine|resource|step|seq|sequence")
_FAR_LARGER = 8  # times the values of all other columns
_MOST_EXAMINED = 200  # rows


class Matrix(NamedTuple):
    sheet: Sheet
    machines: list[int]  # the columns that would be machines
    job: int | None  # the column that names the rows
    has_steps: bool

    def title(self, column: int) -> str:
        return shown(self.sheet.titles[column])

    def values(self, column: int) -> list[float]:
        return [rough_value(cell) for cell in self.cells(column)]

    def cells(self, column: int) -> list[Any]:
        return list(self.sheet.cells(column))[:_MOST_EXAMINED]

    @property
    def patterns(self) -> list[str]:
        return [pattern_of(str(self.sheet.titles[column])) for column in self.machines]

    @property
    def labels(self) -> list[str]:
        return [] if self.job is None else [str(cell) for cell in self.cells(self.job)]

    def leave_out(self, column: int) -> str:
        return f"pass --ignore {self.title(column)} or, if it is a machine, --layout matrix"


def doubts_about(matrix: Matrix) -> Iterator[str]:
    for doubts in (_the_other_way_round, _rows_of_operations, _totals, _odd_columns):
        yield from doubts(matrix)


def _the_other_way_round(matrix: Matrix) -> Iterator[str]:
    labels = matrix.labels
    if all(map(_LIKE_A_JOB.fullmatch, matrix.patterns)):
        yield f"titles such as {matrix.title(matrix.machines[0])} look like jobs, but {_TRANSPOSED}"
    if labels and all(_LIKE_A_MACHINE.fullmatch(pattern_of(label)) for label in labels):
        yield f"labels such as {shown(labels[0])} look like machines, but {_TRANSPOSED}"
    for label in labels:
        if len(label) > 2 and column_of(label) in ("duration", "due", "release", "late_weight", "machine"):
            yield f"the label {shown(label)} looks like a column's title, but {_TRANSPOSED}"


def _rows_of_operations(matrix: Matrix) -> Iterator[str]:
    labels = matrix.labels
    has_alike_titles = len(set(matrix.patterns)) == 1
    if all(map(_LIKE_A_STEP.fullmatch, matrix.patterns)):
        yield (
            f"titles such as {matrix.title(matrix.machines[0])} are steps, and no column has their machines; "
            "if every job takes one route, pass --layout matrix"
        )
    for column in () if has_alike_titles else matrix.machines:
        words = words_of(matrix.sheet.titles[column])
        if any(map(_PARTS_OF_AN_OPERATION.fullmatch, words)) and not _is_shared(matrix, words):
            yield f"the column {matrix.title(column)} looks like no machine; {HOW_TO_TELL}, or pass --layout matrix"
    if matrix.has_steps:
        is_full = all(min(matrix.values(column)) > 0 for column in matrix.machines)
        if is_full and not has_alike_titles:
            yield (
                f"the column {matrix.title(matrix.machines[0])} may be a machine, or hold machines or times; "
                f"{HOW_TO_TELL}, or pass --layout alternatives"
            )
        return
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            yield f"the job {shown(label)} has several rows, which may be its operations; {HOW_TO_TELL}"
    has_gaps = any(min(matrix.values(column)) == 0 for column in matrix.machines)
    if has_gaps and labels and all(_LIKE_AN_OPERATION.fullmatch(pattern_of(label)) for label in labels):
        yield (
            f"labels such as {shown(labels[0])} look like a job and its operation; if each row is an operation, "
            "pass --layout alternatives, and if it is a job, --layout matrix"
        )


def _is_shared(matrix: Matrix, words: list[str]) -> bool:
    """Whether all titles have one of these words, as "saw time" and "mill time" do."""
    return any(all(word in words_of(matrix.sheet.titles[column]) for column in matrix.machines) for word in words)


def _is_sum_of_the_others(lines: list[list[float]], line: int) -> bool:
    others = lines[:line] + lines[line + 1 :]
    sums = [sum(values) for values in zip(*others, strict=True)]
    agrees = all(abs(total - value) <= 1e-6 * total for total, value in zip(sums, lines[line], strict=True))
    return agrees and len(others) > 1 and any(sums)


def _totals(matrix: Matrix) -> Iterator[str]:
    columns = [matrix.values(column) for column in matrix.machines[:_MOST_EXAMINED]]
    for place in {0, len(columns) - 1}:
        if _is_sum_of_the_others(columns, place):
            column = matrix.machines[place]
            yield f"the column {matrix.title(column)} is the total of the others; {matrix.leave_out(column)}"
    rows = [list(values) for values in zip(*columns, strict=True)]
    for row, label in enumerate(matrix.labels or [""] * len(rows)):
        is_at_an_end = row in (0, len(rows) - 1)
        if is_total(label) or (is_at_an_end and _is_sum_of_the_others(rows, row)):
            remedy = f"pass --ignore {shown(label)}" if label else "remove it"
            where = matrix.sheet.place(matrix.sheet.rows[row][0])
            yield f"{where} holds the totals of the other rows; {remedy} or, if it is a job, pass --layout matrix"


def _odd_columns(matrix: Matrix) -> Iterator[str]:
    patterns = Counter(matrix.patterns)
    usual, how_often = patterns.most_common(1)[0]
    typical = [statistics.median([value for value in matrix.values(each) if value] or [0]) for each in matrix.machines]
    for place, (column, pattern) in enumerate(zip(matrix.machines, matrix.patterns, strict=True)):
        if how_often == len(matrix.machines):
            return
        values = matrix.values(column)
        words = words_of(matrix.sheet.titles[column])
        if how_often > 1 and pattern != usual and len(patterns) <= how_often + 1 and "\0" not in pattern:
            cause = "is titled unlike the machines"
        elif any(map(_OTHER_QUANTITIES.fullmatch, words)) and not _is_shared(matrix, words):
            cause = "is titled like something other than a time"
        elif min(values) > _FAR_LARGER * max(typical[:place] + typical[place + 1 :]):
            cause = "has far larger numbers than the others"
        elif len(values) > 3 and all(value == values[0] + row for row, value in enumerate(values)):
            cause = "counts the rows"
        else:
            continue
        yield f"the column {matrix.title(column)} {cause}; {matrix.leave_out(column)}"
