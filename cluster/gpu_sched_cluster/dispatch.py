"""Hands tasks to chosen workers, tries them again when they fail, and notices workers that come and go.

The driver places each task itself. Dask's own placement cannot wait for a worker to be prepared, and its limit on a
task that kills workers is a setting of the scheduler, which may be someone else's.
"""

import contextlib
import json
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from .errors import ClusterError, UnfitCluster

ATTEMPTS = 3
_BATCH_SECONDS, _LARGEST_BATCH = 0.3, 64  # tiny tasks travel together, as a round trip takes longer than they do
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
    running: dict[Any, list[_Attempt]] = field(default_factory=dict)  # by future
    batch: int = 1  # tasks to send at once


def _batch_runner() -> Callable[[str], str]:
    def run(batch: str) -> str:  # being local, it is sent whole, and needs no import of ours
        """Answers the calls that begin within the time, and says whether that was used up."""
        import json
        import pkgutil
        import time

        seconds, calls = json.loads(batch)
        end, answers = time.monotonic() + seconds, []
        for function, argument in calls:
            answers.append(pkgutil.resolve_name(function)(argument))
            if time.monotonic() > end:
                break
        return json.dumps([answers, time.monotonic() > end])

    return run


class Dispatcher:
    def __init__(self, client: Any, work: Work, tasks: Iterable[Any]) -> None:
        self._client, self._work, self._run_batch = client, work, _batch_runner()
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
            for future, attempts in self._workers.pop(address).running.items():
                future.release()
                self._retry(attempts, f"its worker {address} was lost")
        for address in sorted(present.keys() - self._workers.keys()):
            self._workers[address] = _Worker(present[address])
            self._submit(address, [_Attempt(None)], [self._work.preparation()])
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
                firsts = self._waiting[0], *(attempts[0] for attempts in worker.running.values())
                if worker.running and any(attempt.number > 1 for attempt in firsts):
                    break
                batch = [self._waiting.popleft()]
                while self._waiting and len(batch) < worker.batch and batch[0].number == self._waiting[0].number == 1:
                    batch.append(self._waiting.popleft())
                self._submit(address, batch, [self._work.call(attempt.task, address) for attempt in batch])

    def _submit(self, address: str, attempts: list[_Attempt], calls: list[Call]) -> None:
        key, batch = f"{calls[0].function.rpartition(':')[2]}-{uuid.uuid4().hex}", json.dumps([_BATCH_SECONDS, calls])
        future = self._ask(lambda: self._client.submit(self._run_batch, batch, key=key, workers=[address], retries=0))
        self._workers[address].running[future] = attempts
        future.add_done_callback(lambda done: self._done.put((address, done)))

    def _collect(self, address: str, future: Any) -> None:
        worker = self._workers.get(address)
        if worker is None or (attempts := worker.running.pop(future, None)) is None:
            return
        try:
            (answers, took_long), error = json.loads(self._fetch(future)), None
        except Exception as raised:  # the task's own error, or Dask's for a lost worker
            self._ask(lambda: None)
            answers, took_long, error = [""], True, f"{type(raised).__name__}: {raised}"
        future.release()
        if attempts[0].task is None:
            worker.slots = self._admitted(address, worker.threads, answers[0], error)
        elif error:
            self._retry(attempts, error)
        else:
            worker.batch = len(answers) if took_long else min(2 * worker.batch, _LARGEST_BATCH)
            self._waiting.extendleft(reversed(attempts[len(answers) :]))
            for attempt, answer in zip(attempts, answers, strict=False):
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

    def _retry(self, attempts: list[_Attempt], error: str) -> None:
        for attempt in attempts:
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
