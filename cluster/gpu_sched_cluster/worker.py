"""What runs inside a worker."""

import contextlib
import pickle
import pkgutil
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

# What a task tells its driver.
STARTED = "started"
SAVED = "saved"
HURRY = "hurry"  # the key on a shelf by which a driver asks a call to return
_SECONDS_TO_BE_HEARD = 0.2
_own = threading.local()  # of the task that this thread runs
_checkpoints: dict[str, bytes] = {}  # by task, until the driver has fetched them


class _Gate:
    """A worker's threads, which tasks take in the order in which they come."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._free = threads
        self._turn = threading.Lock()
        self._changed = threading.Condition()

    @contextlib.contextmanager
    def holding(self, count: int) -> Iterator[None]:
        with self._turn, self._changed:
            self._changed.wait_for(lambda: self._free >= count)
            self._free -= count
        try:
            yield
        finally:
            with self._changed:
                self._free += count
                self._changed.notify_all()


_gates: dict[str, _Gate] = {}


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker.

    A terminal sends Ctrl-C to every process of a job, and a batch system SIGTERM. The driver needs its workers in order
    to save their work, and ends them afterwards.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _worker() -> Any:
    from distributed import get_worker

    return get_worker()


def is_cancelled() -> bool:
    """Dask cannot stop a running thread, so a long task should ask now and then whether anyone still waits for it."""
    worker = _worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")


def visit(actor: Any, function: str, pickled_argument: bytes) -> Any:
    """Run one of a crew's calls, with access to that crew's shelf, for which Dask passes a stand-in."""
    _own.shelf = _worker().state.actors[actor.key]
    try:
        return pkgutil.resolve_name(function)(pickle.loads(pickled_argument))
    finally:
        _own.shelf.pop(HURRY, None)
        _own.shelf = None


def shelf() -> dict[str, Any]:
    """Within `visit`: where objects stay alive from one call to the next, for as long as their driver is there."""
    kept: dict[str, Any] = _own.shelf
    return kept


def should_hurry() -> bool:
    """Within `visit`: whether the driver wants the answer as soon as possible, or no longer at all."""
    return HURRY in _own.shelf or is_cancelled()


def memory_limit() -> int | None:
    return _worker().memory_manager.memory_limit or None


@contextlib.contextmanager
def holding_threads(count: int | None) -> Iterator[int]:
    """Dask counts a task as one thread.

    This keeps those of several drivers, which use more, from overbooking a worker.
    """
    worker = _worker()
    gate = _gates.setdefault(worker.address, _Gate(worker.state.nthreads))
    with gate.holding(gate.threads if getattr(_own, "alone", False) else min(count or gate.threads, gate.threads)):
        if not getattr(_own, "has_started", True):
            _own.has_started = True
            _tell(STARTED)
            time.sleep(_SECONDS_TO_BE_HEARD * _own.alone)
        yield count or gate.threads


def keep_checkpoint(content: bytes) -> None:
    """For the call that is running. The driver fetches it."""
    _checkpoints[_worker().get_current_task()] = content
    _tell(SAVED, _own.call)


def take_checkpoint(key: str) -> bytes | None:
    return _checkpoints.pop(key, None)


def _tell(*news: object) -> None:
    worker = _worker()
    worker.log_event(_own.topic, [worker.get_current_task(), worker.address, *news])


def run_batch(
    topic: str, alone: bool, seconds: float, calls: list[tuple[str, Any]]
) -> tuple[str, list[str], str | None, bool]:
    """The worker, the answers of the calls that begin in time, the next one's error, and whether time ran out."""
    _own.topic = topic
    _own.alone = alone
    _own.has_started = False
    end = time.monotonic() + seconds
    answers = []
    error = None
    try:
        for _own.call, (function, argument) in enumerate(calls):
            answers.append(pkgutil.resolve_name(function)(argument))
            if time.monotonic() > end:
                break
    except InterruptedError:  # cancelled, which is no fault of the call's
        pass
    except Exception as raised:
        error = f"{type(raised).__name__}: {raised}"
    finally:
        _own.alone = False
        _own.has_started = True
        take_checkpoint(_worker().get_current_task())
    return _worker().address, answers, error, time.monotonic() > end
