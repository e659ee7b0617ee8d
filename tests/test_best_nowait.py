"""The stored schedules are valid, and have the makespans that they state."""

import pytest

import gpu_sched as gs
from scripts.best_nowait import NAMES, stored, verified_makespan


def test_every_instance_has_a_valid_schedule():
    rows = stored()
    assert list(rows) == NAMES
    assert [verified_makespan(row) for row in rows.values()] == [int(row["makespan"]) for row in rows.values()]
    with pytest.raises(gs.ScheduleError):
        verified_makespan(rows["la31"] | {"instance": "la32"})
