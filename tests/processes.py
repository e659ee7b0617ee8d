"""Python in a process of its own, with the tests importable."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def python(*arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout


def on_the_simulator(code, *arguments):
    return python("-c", f"from tests import simulator; simulator.install()\n{code}", *arguments)
