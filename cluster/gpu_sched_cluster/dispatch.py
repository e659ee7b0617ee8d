"""Hands tasks to chosen workers, tries them again when they fail, and notices workers that come and go.

The driver places each task itself. Dask's own placement cannot wait for a worker to be prepared, and its limit on a
task that kills workers is a setting of the scheduler, which may be someone else's.
"""

import contextlib
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from .errors import ClusterError, UnfitCluster

ATTEMPTS = 3
_POLL_SECONDS = 0.25
_SCHEDULER_SECONDS = 60


class Call(NamedTuple):
    function: str  # "module:name". By name, so that only the workers need the package, and the scheduler does not.
    argument: str


class Work(Protocol):
    """The tasks' meaning. All of it runs in the driver."""

    def preparation(self) -> Call:
        """What each worker does once, before any task."""

    def admit(self, address: str, threads: int, answer: str) -> int:
        """How many tasks a prepared worker takes at a time. Raises UnfitCluster if it must take none."""

    def left(self, address: str) -> None: ...

    def call(self, task: Any, address: str) -> Call: ...

    def finished(self, task: Any, answer: str) -> None: ...

    def failed(self, task: Any, error: str) -> None: ...

    def tick(self, slots: int) -> None:
        """Called several times a second. `slots` is how many tasks can run at once."""

    def warn(self, message: str) -> None: ...


@dataclass
class _Attempt:
    task: Any  # None for a preparation
    number: int = 1


@dataclass
class _Worker:
    threads: int
    slots: int | None = None  # None until it is prepared
    running: dict[Any, _Attempt] = field(default_factory=dict)  # by future


def _by_name() -> Callable[[str, str], str]:
    def call(function: str, argument: str) -> str:  # being local, it is sent whole, and needs no import of ours
        import pkgutil

        return str(pkgutil.resolve_name(function)(argument))

    return call


class Dispatcher:
    def __init__(self, client: Any, work: Work, tasks: Iterable[Any]) -> None:
        self._client, self._work, self._call = client, work, _by_name()
        self._waiting = deque(_Attempt(task) for task in tasks)
        self._unsettled = len(self._waiting)
        self._workers: dict[str, _Worker] = {}
        self._done: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._has_begun, self._lost_preparations, self._first_workers = False, 0, set[str]()

    def run(self) -> None:
        """Returns when every task has finished or failed. However it ends, nothing of ours is left on the cluster."""
        try:
            while self._unsettled:
                self._review_workers()
                self._work.tick(sum(worker.slots or 0 for worker in self._workers.values()))
                next_review = time.monotonic() + _POLL_SECONDS
                while self._unsettled and (seconds := next_review - time.monotonic()) > 0:
                    self._hand_out()
                    with contextlib.suppress(queue.Empty):
                        self._collect(*self._done.get(timeout=seconds))
        finally:
            for worker in self._workers.values():
                for future in worker.running:
                    future.release()

    def _review_workers(self) -> None:
        present = self._ask(
            lambda: self._client.sync(self._client.scheduler.ncores, callback_timeout=_SCHEDULER_SECONDS)
        )
        for address in self._workers.keys() - present.keys():
            self._work.left(address)
            for future, attempt in self._workers.pop(address).running.items():
                future.release()
                self._retry(attempt, f"its worker {address} was lost")
        for address in sorted(present.keys() - self._workers.keys()):
            self._workers[address] = _Worker(present[address])
            self._submit(address, _Attempt(None), self._work.preparation())
        self._first_workers = (self._first_workers & present.keys()) or set(present)

    def _hand_out(self) -> None:
        """Nothing begins until the first workers have all answered, so that a wrong one is reported first."""
        if not self._has_begun:
            slots = [self._workers[address].slots for address in self._first_workers]
            if not slots or None in slots:
                return
            if not any(worker.slots != 0 for worker in self._workers.values()):
                raise UnfitCluster("none of the cluster's workers can take these runs")
            self._has_begun = True
        for address, worker in self._workers.items():
            while self._waiting and len(worker.running) < (worker.slots or 0):
                # A task that has failed runs alone, so that it takes no others with it if it kills its worker.
                if worker.running and any(each.number > 1 for each in (self._waiting[0], *worker.running.values())):
                    break
                attempt = self._waiting.popleft()
                self._submit(address, attempt, self._work.call(attempt.task, address))

    def _submit(self, address: str, attempt: _Attempt, call: Call) -> None:
        key = f"{call.function.rpartition(':')[2]}-{uuid.uuid4().hex}"
        future = self._ask(lambda: self._client.submit(self._call, *call, key=key, workers=[address], retries=0))
        self._workers[address].running[future] = attempt
        future.add_done_callback(lambda done: self._done.put((address, done)))

    def _collect(self, address: str, future: Any) -> None:
        worker = self._workers.get(address)
        if worker is None or (attempt := worker.running.pop(future, None)) is None:
            return
        try:
            answer, error = self._fetch(future), None
        except Exception as raised:  # the task's own error, or Dask's for a lost worker
            self._ask(lambda: None)
            answer, error = "", f"{type(raised).__name__}: {raised}"
        future.release()
        if attempt.task is None:
            worker.slots = self._admitted(address, worker.threads, answer, error)
        elif error:
            self._retry(attempt, error)
        else:
            self._work.finished(attempt.task, answer)
            self._unsettled -= 1

    def _fetch(self, future: Any) -> str:
        """With a time limit: if the worker has just died with the answer, Dask would wait for it to come back."""
        return str(self._client.sync(lambda: self._client.gather(future, asynchronous=True), callback_timeout=15))

    def _admitted(self, address: str, threads: int, answer: str, error: str | None) -> int:
        try:
            if error:
                raise UnfitCluster(f"the worker {address} cannot be prepared: {error}")
            return self._work.admit(address, threads, answer)
        except UnfitCluster as unfit:
            if not self._has_begun:
                raise
            self._work.warn(f"{unfit}; it gets no runs")
            return 0

    def _retry(self, attempt: _Attempt, error: str) -> None:
        if attempt.task is None:
            self._lost_preparations += 1
            if not self._has_begun and self._lost_preparations > ATTEMPTS * max(len(self._first_workers), 1):
                raise ClusterError("the workers keep dying while they prepare")
        elif attempt.number < ATTEMPTS:
            self._waiting.appendleft(_Attempt(attempt.task, attempt.number + 1))
        else:
            self._work.failed(attempt.task, error)
            self._unsettled -= 1

    def _ask(self, request: Callable[[], Any]) -> Any:
        """Anything that needs the scheduler."""
        try:
            if self._client.status == "running":
                return request()
        except Exception as error:  # Dask has many ways to say that a connection broke
            raise ClusterError(f"the scheduler was lost ({type(error).__name__})") from error
        raise ClusterError("the scheduler was lost")
