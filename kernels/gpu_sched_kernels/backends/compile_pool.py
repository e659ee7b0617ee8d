"""Fills the cache with several kernels at once. Numba compiles on one core, so helper processes take some of them.

Nothing depends on a helper: a kernel that it fails to deliver is compiled when it is first launched.
"""

import contextlib
import itertools
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator

from .cache import cache_folder, is_cached, source_size
from .cpu_compiler import Recipe, compile_kernel

_MOST_PROCESSES = 4  # the largest kernel takes a third of the time


def compile_together(recipes: Iterable[Recipe], cores: int) -> None:
    """The largest first. This process takes the very largest, since the helpers have yet to start."""
    missing = [recipe for recipe in recipes if not is_cached(recipe.name)]
    queue = deque(sorted(missing, key=lambda recipe: -source_size(recipe.body)))
    own = [queue.popleft()] if queue else []
    count = min(cores - 1, _MOST_PROCESSES - 1, len(queue))
    feeders = [threading.Thread(target=_feed_helper, args=(queue,)) for _ in range(count)]
    for feeder in feeders:
        feeder.start()
    try:
        for recipe in itertools.chain(own, _drawn(queue)):
            compile_kernel(recipe)
    finally:
        queue.clear()
        for feeder in feeders:
            feeder.join()


def _drawn(queue: deque[Recipe]) -> Iterator[Recipe]:
    """Until it is empty, or the program wants to end."""
    with contextlib.suppress(IndexError):
        while threading.main_thread().is_alive():
            yield queue.popleft()


def _feed_helper(queue: deque[Recipe]) -> None:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "GPU_SCHED_CACHE": str(cache_folder()),
    }
    command = [sys.executable, "-P", "-m", __name__]
    pipe = subprocess.PIPE
    with (
        contextlib.suppress(OSError, pickle.PicklingError),
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment) as helper,
    ):
        assert helper.stdin and helper.stdout
        for recipe in _drawn(queue):
            pickle.dump(recipe, helper.stdin)
            helper.stdin.flush()
            if not helper.stdout.readline():
                break
        helper.kill()


if __name__ == "__main__":
    with contextlib.suppress(EOFError):
        while True:
            compile_kernel(pickle.load(sys.stdin.buffer))
            print(flush=True)
