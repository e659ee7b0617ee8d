"""An instance as a table."""

import io
from typing import Any

import numpy as np

from ..errors import InputError, without_controls
from ..quantities import from_ticks
from ..types.flexible import FlexibleJobShop
from ..types.instance import Instance
from .csv_text import csv_bytes
from .machine_lists import machine_lists


def csv_table(instance: Instance) -> bytes:
    return csv_bytes(_only_rows(instance))


def tsv_table(instance: Instance) -> bytes:
    return csv_bytes(_only_rows(instance), delimiter="\t")


def xlsx_table(instance: Instance) -> bytes:
    setups = _setup_rows(instance)
    return workbook_bytes({"operations": _rows(instance), "setups": setups} if setups else {"Sheet": _rows(instance)})


def workbook_bytes(sheets: dict[str, list[dict[str, Any]]]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    content = io.BytesIO()
    for name, rows in sheets.items():
        if len(rows) >= (1 << 20):
            raise InputError(f"a workbook cannot hold {len(rows):,} rows; use CSV")
        page = book.create_sheet(name)
        page.freeze_panes = "A2"
        for values in (rows[0], *(row.values() for row in rows)):
            cells = [
                WriteOnlyCell(page, without_controls(value)) if isinstance(value, str) else value for value in values
            ]
            for cell in cells:
                if hasattr(cell, "data_type"):
                    cell.data_type = "s"  # never a formula
            page.append(cells)
    book.save(content)
    return content.getvalue()


def _only_rows(instance: Instance) -> list[dict[str, Any]]:
    if isinstance(instance, FlexibleJobShop) and instance.setup is not None:
        raise InputError("one table cannot hold set-ups too; use xlsx or JSON")
    return _rows(instance)


def _cell(instance: Instance, kind: str, number: int) -> str | int:
    """What its user calls a job, machine or family."""
    label = str(getattr(instance, f"{kind}_label")(number))
    return label if getattr(instance, f"{kind}_names") else int(label)


def _rows(instance: Instance) -> list[dict[str, Any]]:
    if isinstance(instance, FlexibleJobShop) and (instance.calendar or instance.dating):
        raise InputError("a shop with a calendar or with dates can be written only as JSON")
    rows = instance.table_rows()
    if isinstance(instance, FlexibleJobShop) and machine_lists(instance.machine_names or (), strict=True):
        raise InputError("a table cannot hold a flexible shop whose machines have a bar in their names")
    looks_flexible = instance.problem == "jobshop" and machine_lists(instance.machine_names or (), strict=False)
    for kind in ("job", "machine", "family"):
        for row in rows if kind in rows[0] else ():
            row[kind] = _cell(instance, kind, row[kind])
    return [row | {"problem": "jobshop"} for row in rows] if looks_flexible else rows


def _setup_rows(instance: Instance) -> list[dict[str, Any]]:
    if not isinstance(instance, FlexibleJobShop) or instance.setup is None:
        return []
    kind = "family" if instance.has_families else "job"
    times = from_ticks(instance.setup, instance.time_scale)
    return [
        {
            "machine": _cell(instance, "machine", machine),
            "from": _cell(instance, kind, old),
            "to": _cell(instance, kind, new),
            "setup": times[machine][old][new],
        }
        for machine, old, new in np.ndindex(instance.setup.shape)
        if not instance.machine_names or machine in instance.machine
    ]
