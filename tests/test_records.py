"""The schedules that the manual keeps are valid, and beat the values that the catalog has."""

import csv
import json
from pathlib import Path

import gpu_sched as gs
from gpu_sched_instances.catalog.catalog import best_known
from scripts.benchmarks.tardiness import with_due_dates

DOCS = Path(__file__).parents[1] / "docs"


def rows_of(name):
    rows = list(csv.DictReader((DOCS / name).read_text().splitlines()))
    assert rows
    return rows


def test_flow_shop_orders():
    for row in rows_of("best-flow-shops.csv"):
        shop = gs.load(row["instance"], objective=row["objective"])
        assert gs.verify(shop, {"order": list(map(int, row["order"].split()))}) == int(row["value"]) < best_known(shop)


def test_tardiness_schedules():
    for row in rows_of("best-tardiness.csv"):
        shop = with_due_dates(row["instance"])
        schedule = {"starts": json.loads(row["starts"]), "machines": shop.per_job(shop.machine.tolist())}
        assert gs.verify(shop, schedule) == int(row["value"]) < best_known(shop)
