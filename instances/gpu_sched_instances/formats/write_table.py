"""An instance as a table."""

import io
from typing import Any

from ..errors import InputError
from ..types.instance import Instance
from .csv_text import csv_bytes


def csv_table(instance: Instance) -> bytes:
    return csv_bytes(_rows(instance))


def tsv_table(instance: Instance) -> bytes:
    return csv_bytes(_rows(instance), delimiter="\t")


def xlsx_table(instance: Instance) -> bytes:
    import openpyxl
    from openpyxl.utils.exceptions import IllegalCharacterError

    rows, book, content = _rows(instance), openpyxl.Workbook(), io.BytesIO()
    page = book.active
    try:
        for cells in (list(rows[0]), *(list(row.values()) for row in rows)):
            page.append(cells)
    except IllegalCharacterError:
        raise InputError("the xlsx format cannot hold a name with control characters") from None
    for cell in (cell for row in page.iter_rows() for cell in row if isinstance(cell.value, str)):
        cell.data_type = "s"  # never a formula
    book.save(content)
    return content.getvalue()


def _rows(instance: Instance) -> list[dict[str, Any]]:
    rows = instance.table_rows()
    for kind, label in (("job", instance.job_label), ("machine", instance.machine_label)):
        for row in rows if kind in rows[0] else ():
            row[kind] = label(row[kind]) if f"{kind}_names" in instance.labels() else int(label(row[kind]))
    return rows
