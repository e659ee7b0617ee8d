import os
import signal
import subprocess
import sys

import pytest
from hypothesis import settings

# Every test, and every process that it starts, runs the build of the kernels that checks its indices.
os.environ.setdefault("GPU_SCHED_CHECK_BOUNDS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path):
    """Runs the command in a process of its own, in a temporary folder."""

    def run(*arguments, status=0, **environment):
        command = [sys.executable, "-m", "gpu_sched", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | environment)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(autouse=True)
def no_helpers_compile(monkeypatch):
    """The tests' own workers fill the cores already."""
    monkeypatch.setattr("gpu_sched_kernels.backends.compile_pool._MOST_PROCESSES", 1)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and importing dask-jobqueue makes it exit."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
