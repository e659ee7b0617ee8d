"""Workers on which objects stay alive between a driver's calls.

Each worker has a shelf: a dict that Dask holds as an actor. So it is never spilled or moved, and it goes when the
driver does. As in a sweep, a `Roster` says which workers are fit and running.
"""

import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from . import worker
from .remote import ask, by_name, fetch, on_worker, was_cut_off
from .roster import Roster
from .work import Admission, Call

_POLL_SECONDS = 0.25
_SECONDS_FOR_LATE_WORKERS = 20  # that are still preparing when the first is ready
_SECONDS_FOR_LATE_JOBS = 120  # of a batch system, that start after the first
_QUIET_SECONDS = 10  # with no arrival, after which a cluster of unknown size counts as complete
_SECONDS_FOR_AN_ANSWER = 15  # to arrive, at the first try


def _hurrying() -> Callable[..., None]:
    def hurry(shelf_key: str, flag: str, dask_worker: Any) -> None:  # being local, it is sent whole
        dask_worker.state.actors.get(shelf_key, {})[flag] = True

    return hurry


class Crew:
    def __init__(self, client: Any, admission: Admission) -> None:
        self._client = client
        self._roster = Roster(client, admission)
        self._call = by_name()
        self._shelves: dict[str, Any] = {}  # their futures, by worker
        self._lost: set[str] = set()
        self._next_review = 0.0

    def gather(self, tick: Callable[[], None]) -> list[str]:
        """The workers that can be visited. It waits for the first, and calls `tick` meanwhile."""
        demand = None
        give_up_at = float("inf")
        try:
            while True:
                tick()
                self._review()
                members = self._roster.members
                ready = sorted(address for address in members if self._is_running(address))
                if ready:
                    give_up_at = min(give_up_at, time.monotonic() + _SECONDS_FOR_LATE_WORKERS)
                    if all(member.slots is not None for member in members.values()) or time.monotonic() > give_up_at:
                        return ready
                elif demand is None:
                    # An adaptive cluster grows only for tasks that wait. No worker offers this one's resource.
                    demand = self._submit(dict, resources={f"{self._roster.resource}-wanted": 1})
                time.sleep(0.02)
        finally:
            if demand is not None:
                demand.release()

    def await_the_rest(self, enough: int | None, tick: Callable[[], None]) -> float:
        """For the workers of jobs that start one by one, once the first is there. Returns the seconds waited."""
        began = last_arrival = time.monotonic()
        cluster = self._client.cluster
        count = len(self._roster.members)
        waited = 0.0
        while waited < _SECONDS_FOR_LATE_JOBS and count < (enough or math.inf):
            is_quiet = time.monotonic() > last_arrival + _QUIET_SECONDS
            if is_quiet if cluster is None else count >= len(cluster.plan):
                break
            tick()
            time.sleep(_POLL_SECONDS)
            self._review()
            last_arrival = time.monotonic() if len(self._roster.members) > count else last_arrival
            count = len(self._roster.members)
            waited = time.monotonic() - began
        return waited

    def visit(self, calls: dict[str, Call], tick: Callable[[], bool]) -> dict[str, Any]:
        """Make a call on each of these workers at once. Returns the answers of those that were not lost.

        `tick` is called meanwhile. Once it returns True, the calls are asked to hurry. A call's own error is raised.
        """
        has_news = threading.Event()
        pending: dict[str, Any] = {}
        answers: dict[str, Any] = {}
        try:
            for address in calls.keys() - self._lost:
                pending[address] = self._start(address, calls[address])
                pending[address].add_done_callback(lambda _: has_news.set())
            while pending:
                has_news.wait(_POLL_SECONDS)
                has_news.clear()
                for address in [address for address, future in pending.items() if future.done()]:
                    answers |= self._answer(address, pending.pop(address))
                if pending and time.monotonic() >= self._next_review:
                    self._review()
                for address in [address for address in pending if not self._is_running(address)]:
                    pending.pop(address).release()
                    self._lose(address)
                if tick():
                    for address in pending:
                        on_worker(self._client, address, _hurrying(), self._shelves[address].key, worker.HURRY)
        finally:
            for future in pending.values():
                future.release()
        return answers

    def take_losses(self) -> set[str]:
        """The workers whose shelves have been lost since this was last asked: they died, paused or retired."""
        lost = self._lost
        self._lost = set()
        return lost

    def sharing_memory_with(self, address: str) -> list[str]:
        """A worker with a memory limit has that memory to itself. One without shares its machine's."""
        members = self._roster.members
        if address not in members or members[address].memory_limit:
            return [address]
        machine = address.rpartition(":")[0]
        return [other for other in members if other.rpartition(":")[0] == machine]

    def close(self) -> None:
        self._roster.close()
        for future in self._shelves.values():
            future.release()
        self._shelves = {}

    def _review(self) -> None:
        self._roster.review()
        self._next_review = time.monotonic() + _POLL_SECONDS

    def _is_running(self, address: str) -> bool:
        member = self._roster.members.get(address)
        return bool(member and member.is_running and member.slots)

    def _submit(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        key = f"island-{uuid.uuid4().hex}"
        return ask(self._client, lambda: self._client.submit(function, *arguments, key=key, **options))

    def _start(self, address: str, call: Call) -> Any:
        if address not in self._shelves:
            self._shelves[address] = self._submit(dict, workers=[address], actor=True)
        shelf = self._shelves[address]
        # Dask would search a bare argument for futures, and rebuild its named tuples on the scheduler.
        request = (call.function, pickle.dumps(call.argument))
        return self._submit(self._call, f"{worker.__name__}:visit", shelf, *request, workers=[address])

    def _answer(self, address: str, future: Any) -> dict[str, Any]:
        """Nothing if the worker was lost."""
        from distributed import KilledWorker

        try:
            return {address: self._fetched(address, future)}
        except (KilledWorker, CancelledError, InterruptedError, TimeoutError):
            pass
        except OSError as error:
            if not was_cut_off(error):
                raise
        except RuntimeError:  # which is also how Dask says that an actor's worker has gone
            self._review()
            if address in self._roster.members:
                raise
        finally:
            future.release()
        self._lose(address)
        return {}

    def _fetched(self, address: str, future: Any) -> Any:
        """A whole population may take minutes to arrive, so it is waited for as long as its worker is there."""
        seconds = _SECONDS_FOR_AN_ANSWER
        while True:
            try:
                return fetch(self._client, future, seconds)
            except TimeoutError:
                self._review()
                if address not in self._roster.members:
                    raise
                seconds *= 4

    def _lose(self, address: str) -> None:
        self._lost.add(address)
        self._shelves.pop(address).release()
