"""The stored no-wait schedules are valid, and are what their table says."""

import pytest

import gpu_sched as gs
from scripts.best_nowait import FOLDER, NAMES, stored_makespan, table


def test_every_instance_has_a_valid_schedule():
    assert sorted(path.stem for path in FOLDER.glob("*.json")) == sorted(NAMES)
    assert len(NAMES) == 82
    for name in NAMES:
        assert gs.verify(gs.load(name, "nowait"), FOLDER / f"{name}.json") == stored_makespan(name)


def test_the_table_is_that_of_the_files():
    assert (FOLDER / "README.md").read_text(encoding="utf-8").endswith(table())


@pytest.mark.parametrize(("instance", "status"), [("la31", 0), ("la32", 1)])
def test_the_command_accepts_a_file_only_for_its_own_instance(instance, status, cli):
    done = cli("verify", instance, FOLDER / "la31.json", status=status)
    assert (f"valid: makespan {stored_makespan('la31')}" in done.stdout) == (status == 0)
