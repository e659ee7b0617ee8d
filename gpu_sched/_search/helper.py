"""Another library's solver in a process of its own, which is kept for the next request unless it was stopped.

Such solvers look at their clocks too rarely to keep our limits, but a process can always be ended. It also keeps apart
two builds of HiGHS: highspy's, and the one in OR-Tools.
"""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np


class News(NamedTuple):
    solution: np.ndarray | None = None
    bound: float = 0.0
    is_last: bool = False
    has_died: bool = False  # the process has ended without an answer, which is the last news


class _Helper:
    def __init__(self, module: str) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self.owner = os.getpid()
        self.news = queue.Queue[News]()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )

    def ask(self, request: object) -> None:
        """On a thread, since even writing the request waits for the process to start."""
        threading.Thread(target=self._converse, args=(request,), daemon=True).start()

    def _converse(self, request: object) -> None:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            while not (news := pickle.load(self.process.stdout)).is_last:
                self.news.put(news)
            self.news.put(news)
        except Exception:  # whatever broke the exchange, the search must not wait for ever
            self.news.put(News(is_last=True, has_died=True))

    def end(self) -> None:
        with contextlib.suppress(OSError), self.process:  # closes the pipes, and collects the exit status
            self.process.kill()


_idle: defaultdict[str, list[_Helper]] = defaultdict(list)


@atexit.register
def _end_idle_helpers() -> None:
    for helpers in _idle.values():
        for helper in helpers:
            if helper.owner == os.getpid():
                helper.end()


def _take_helper(module: str) -> _Helper:
    with contextlib.suppress(IndexError):
        helper = _idle[module].pop()
        if helper.owner == os.getpid():  # a forked child must not share its parent's
            if helper.process.poll() is None:
                return helper
            helper.end()
    return _Helper(module)


def start_helper(module: str) -> None:
    """Let it import its library while this process does other work."""
    _idle[module].append(_take_helper(module))


def consult(module: str, request: object, wait: bool = True) -> Iterator[News]:
    """What the helper finds, and between that empty news, after a short `wait`. Closing the iterator ends the solve."""
    helper = _take_helper(module)
    news = News()
    try:
        helper.ask(request)
        while not news.is_last:
            try:
                news = helper.news.get(wait, timeout=0.02)
            except queue.Empty:
                news = News()
            yield news
    finally:
        if news.is_last and not news.has_died:
            _idle[module].append(helper)
        else:
            helper.end()


def serve(solve: Callable[..., None]) -> None:
    """The helper's side. `solve(request, tell)` must end by telling the last news."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    lock = threading.Lock()
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nothing that the solver prints may get among the answers
    requests: queue.Queue[object] = queue.Queue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()

    def tell(news: News) -> None:
        with lock:
            pickle.dump(news, answers)
            answers.flush()

    while True:
        solve(requests.get(), tell)


def _listen(stream: BinaryIO, requests: "queue.Queue[object]") -> None:
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)  # the parent is gone, perhaps killed in the middle of a solve
