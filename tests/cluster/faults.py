"""Tasks that misbehave, for workers to import."""

import os
import signal
import time


def prepare(argument):
    return "ready"


def act(what):
    if what == "raise":
        raise ValueError("no good")
    if what == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0 if what.isdigit() else 0.35)
    return what.upper()
