"""Tasks that misbehave, for workers to import."""

import os
import signal
import time

from gpu_sched_cluster.worker import holding_threads, keep_checkpoint


def prepare(argument):
    return "ready"


def act(argument):
    what, checkpoint = argument
    with holding_threads(None if what.startswith("whole") else 1):
        began = time.time()
        if what == "raise" or os.environ.get("SICK"):
            raise ValueError("no good")
        if what == "climb" and len(checkpoint) < 4:  # it loses its worker more often than a task may, but gets on
            keep_checkpoint(checkpoint + b"+")
            time.sleep(1)
        if what == "kill" or (what == "climb" and len(checkpoint) < 4):
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0 if what.isdigit() else 0.35)
        return [what.upper(), began, time.time()]
