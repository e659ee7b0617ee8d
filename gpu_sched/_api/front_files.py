"""A front as JSON, as CSV with a row per point, or as a workbook with a sheet of all schedules."""

import csv
import io
import json
import os
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

from gpu_sched_instances.errors import InputError, located, shown
from gpu_sched_instances.formats.csv_text import csv_bytes
from gpu_sched_instances.formats.numerals import evident_mark, parse_numeral
from gpu_sched_instances.formats.sheets import Row, Sheet, cell_at, filled
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.formats.text import decode, parse_json, read_bytes
from gpu_sched_instances.formats.workbook import OPENING, workbook_pages
from gpu_sched_instances.formats.write_table import workbook_bytes

from .._output.text import Json
from .._search.dated_tables import reading_dates, with_dates
from .._search.problem import Problem
from .._search.schedule_table import check_agreement, with_numbers
from .result_files import fields_of_summary, result_bytes, summary_rows

FORMAT = 1
_POINTS = ("objectives", "values", "schedules")


def point_rows(stored: Json) -> list[Json]:
    names = stored["objectives"]
    return [{"point": point, **dict(zip(names, values, strict=True))} for point, values in enumerate(stored["values"])]


def front_bytes(stored: Json, problem: Problem, suffix: str) -> bytes:
    if suffix == ".json":
        return result_bytes(stored)
    points = point_rows(stored)
    schedules = stored["schedules"]
    if suffix == ".csv":
        labels = problem.instance.labels()
        bare = ({key: part for key, part in schedule.items() if key not in labels} for schedule in schedules)
        return csv_bytes([row | {"schedule": json.dumps(each)} for row, each in zip(points, bare, strict=True)])
    operations = [{"point": point} | row for point, each in enumerate(schedules) for row in problem.table(each)]
    return workbook_bytes(
        {
            "front": points,
            "schedules": with_numbers(with_dates(operations, problem.instance.dating), problem.instance),
            "search": summary_rows(stored, _POINTS),
        }
    )


def read_front(path: str | os.PathLike[str], problem: Problem) -> Json:
    """It has `objectives`, and equally long lists of `values` and `schedules`, which have yet to be checked."""
    content = read_bytes(path)
    if content.startswith(OPENING):
        stored = _from_workbook(content, problem)
    else:
        text = decode(content)
        stored = parse_json(text, exact=False) if text.lstrip().startswith(("{", "[")) else _from_csv(text)
    if not isinstance(stored, dict) or not all(isinstance(stored.get(key), list) for key in _POINTS):
        raise InputError("this is no front: it lacks the lists 'objectives', 'values' and 'schedules'")
    if stored.get("front_format", FORMAT) != FORMAT:
        raise InputError(f"the front has format {shown(stored['front_format'])}, and this version reads {FORMAT}")
    if not 0 < len(stored["values"]) == len(stored["schedules"]):
        raise InputError(f"there are {len(stored['values'])} points and {len(stored['schedules'])} schedules")
    return stored


def _from_csv(text: str) -> Json:
    delimiter = max(",;\t|", key=text.lstrip().partition("\n")[0].count)
    usual_limit = csv.field_size_limit(len(text) + 1)  # a cell holds a whole schedule
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows = list(filled((reader.line_num, cells) for cells in reader))
    except csv.Error as error:
        raise InputError(f"this is no readable CSV: {error}") from None
    finally:
        csv.field_size_limit(usual_limit)
    if not rows or str(rows[0][1][-1]).lower() != "schedule":
        raise InputError("this is no front: its last column is not 'schedule'")
    sheet = Sheet(rows[0], rows[1:], "," if delimiter == ";" else ".")
    last = len(sheet.titles) - 1
    schedules = []
    for number, cells in sheet.rows:
        if len(cells) != len(sheet.titles):
            raise InputError(f"there are {len(cells)} cells under {len(sheet.titles)} titles", sheet.place(number))
        try:
            schedules.append(parse_json(cells[last], exact=False))
        except InputError as error:
            raise InputError(error.cause, sheet.place(number, last)) from None
    return _points(sheet, last) | {"schedules": schedules}


def _points(sheet: Sheet, end: int) -> Json:
    """The objectives are the columns after `point`, up to `end`."""
    if str(sheet.titles[0]).lower() != "point":
        raise InputError("this is no front: its first column is not 'point'", sheet.place(sheet.header[0]))
    texts = (cell for column in range(1, end) for cell in sheet.cells(column) if isinstance(cell, str))
    mark = evident_mark(texts)
    values: list[list[object]] = []
    for number, cells in sheet.rows:
        values.append([])
        for column in range(1, end):
            cell = cell_at(cells, column)
            with located(sheet.place(number, column)):
                if isinstance(cell, str):
                    cell = parse_numeral(cell, "value", mark, sheet.usual_mark)
            values[-1].append(float(cell) if isinstance(cell, Decimal) else cell)
    return {"objectives": [str(title).lower() for title in sheet.titles[1:end]], "values": values}


def _from_workbook(content: bytes, problem: Problem) -> Json:
    pages = {page.name: page for page in workbook_pages(content)}
    if not pages.keys() >= {"front", "schedules"}:
        raise InputError("this is no front: it lacks the sheets 'front' and 'schedules'")
    points = pages["front"].whole()
    operations = pages["schedules"].whole()
    rows_of_point: dict[object, list[Row]] = defaultdict(list)
    for row in operations.rows:
        rows_of_point[row[1][0]].append(row)
    schedules = []
    for number, (point, *_) in points.rows:
        if point not in rows_of_point:
            raise InputError(f"the sheet 'schedules' has no rows for point {shown(point)}", points.place(number))
        table = reading_dates(Table(replace(operations, rows=rows_of_point[point]), None), problem.instance.dating)
        schedules.append(problem.from_table(table))
        problem.check(schedules[-1])
        check_agreement(table, problem.table(schedules[-1]), problem.instance)
    account = fields_of_summary(pages["search"]) if "search" in pages else {}
    return account | _points(points, len(points.titles)) | {"schedules": schedules}
