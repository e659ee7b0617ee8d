import os

import pytest

from gpu_sched_kernels.backends.cuda_extra import advice, fitting_extra


@pytest.mark.parametrize(
    ("report", "extra"),
    [
        ("580.65.06, 7.0", "cuda12"),
        ("535.104.05, 8.0", "cuda12"),
        ("580.65.06, 11.0", "cuda13"),
        ("580.65.06, 9.0\n580.65.06, 11.0", "cuda13"),
        ("570.86, 11.0", None),
        ("470.82, 8.0", None),
        ("580.65.06, [N/A]", None),
    ],
)
def test_the_extra_follows_the_cards_and_the_driver(report, extra, tmp_path, monkeypatch):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\necho '{report}'\n")
    (tmp_path / "nvidia-smi").chmod(0o700)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert fitting_extra() == extra
    assert (f"'.[{extra}]'" if extra else "no such card") in advice()
