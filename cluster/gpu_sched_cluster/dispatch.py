"""Feeds tasks to Dask, which places and queues them, and adds what Dask lacks.

A task that raises goes to another worker. A task is blamed for a worker's death only if it was running there. And a
waiting task is submitted anew where Dask would leave it beside an idle worker, as on one that is paused.
"""

import contextlib
import itertools
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from . import worker
from .remote import ask, ask_scheduler, by_name, fetch, on_worker
from .roster import Member, Roster
from .work import Work

ATTEMPTS = 3
_BATCH_SECONDS = 0.3  # tiny tasks travel together, as a round trip takes longer than they do
_LARGEST_BATCH = 64
_POLL_SECONDS = 0.25
_LEAST_BACKLOG = 24  # Dask sees only so many tasks, from which an adaptive cluster grows
_MOST_BACKLOG_BYTES = 1 << 28
_SECONDS_FOR_A_NEWCOMER = 120  # for which a failed task waits for a worker that is still preparing


@dataclass
class _Attempt:
    task: Any
    failed_on: list[str] = field(default_factory=list)
    failed_at: float = 0
    deaths: int = 0  # of its workers, since its last checkpoint

    @property
    def is_first(self) -> bool:
        return not self.failed_on and not self.deaths

    @property
    def is_alone(self) -> bool:
        """For its last attempt it has its worker to itself, so that it takes no others with it."""
        return self.deaths == ATTEMPTS - 1


@dataclass
class _Batch:
    attempts: list[_Attempt]
    future: Any
    number: int
    size: int
    allowed: list[str] | None
    started_on: str | None = None


class Dispatcher:
    def __init__(self, client: Any, work: Work, tasks: Iterable[Any]) -> None:
        self._client = client
        self._work = work
        self._roster = Roster(client, work)
        self._call = by_name()
        self._waiting = deque(_Attempt(task) for task in tasks)
        self._batches: dict[str, _Batch] = {}  # by key
        self._news: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._numbers = itertools.count()
        self._batch_size = 1
        self._members_seen = dict[str, Member]()

    def run(self) -> None:
        """Returns when every task has finished or failed. However it ends, no task of ours is left on the cluster."""
        handlers = {self._roster.resource: self._hear_worker, "all": self._hear_scheduler}
        try:
            stream = None
            while self._waiting or self._batches:
                if stream is not self._client.scheduler_comm:  # the scheduler forgets what a broken one listened to
                    stream = ask(self._client, lambda: self._client.scheduler_comm)
                    for topic, handler in handlers.items():
                        self._listen(topic, handler)
                self._review()
                next_review = time.monotonic() + _POLL_SECONDS
                while (self._waiting or self._batches) and (seconds := next_review - time.monotonic()) > 0:
                    self._fill_backlog()
                    with contextlib.suppress(queue.Empty):
                        handler, news = self._news.get(timeout=seconds)
                        handler(news)
        finally:
            self._roster.close()
            for key in list(self._batches):
                self._withdraw(key)
            for topic in handlers:
                with contextlib.suppress(Exception):  # the scheduler may be gone
                    self._client.unsubscribe_topic(topic)

    def _listen(self, topic: str, handler: Callable[[Any], None]) -> None:
        def subscribe() -> None:
            with contextlib.suppress(ValueError):  # the first time, there is nothing to give up
                self._client.unsubscribe_topic(topic)
            self._client.subscribe_topic(topic, lambda event: self._news.put((handler, event[1])))

        ask(self._client, subscribe)

    def _review(self) -> None:
        self._roster.review()
        self._members_seen |= self._roster.members
        self._work.tick(self._roster.slots)
        while not self._news.empty():  # so that it is known which tasks have started
            handler, news = self._news.get()
            handler(news)
        for key in self._stranded():
            self._waiting.extendleft(reversed(self._withdraw(key)))

    def _stranded(self) -> list[str]:
        """Waiting tasks that an idle slot could take, or that may now go to other workers than before."""
        members = self._roster.members
        processing = ask_scheduler(self._client, "processing", workers=None)
        waiting = {
            key: batch for key, batch in self._batches.items() if not batch.started_on and not batch.future.done()
        }
        outdated = [key for key, batch in waiting.items() if batch.allowed != self._allowed(batch.attempts[0])]
        idle: list[str] = []
        for address, keys in processing.items():
            if (member := members.get(address)) and member.is_running and member.slots:
                ours = sorted(
                    (key for key in keys if key in self._batches),
                    key=lambda key: (key in waiting, self._batches[key].number),
                )
                room = min(member.slots, member.threads - len(keys) + len(ours))
                idle += [address] * (room - len(ours))
                for key in ours[: max(room, 0)]:
                    waiting.pop(key, None)
        movable = (key for key, batch in waiting.items() if batch.allowed is None or set(batch.allowed) & set(idle))
        return list({*outdated, *itertools.islice(movable, len(idle))})

    def _allowed(self, attempt: _Attempt) -> list[str] | None:
        """The workers on which it has not failed. None for any."""
        if not attempt.failed_on:
            return None
        is_patient = time.monotonic() < attempt.failed_at + _SECONDS_FOR_A_NEWCOMER
        members = self._roster.members.items()
        usable = (
            address
            for address, each in members
            if each.is_running and (each.slots or (each.slots is None and is_patient))
        )
        return sorted(set(usable) - set(attempt.failed_on)) or None

    def _fill_backlog(self) -> None:
        wanted = _LEAST_BACKLOG + 2 * sum(member.threads for member in self._roster.members.values() if member.slots)
        size = sum(batch.size for batch in self._batches.values())
        slots = self._roster.slots
        while (
            self._waiting
            and len(self._batches) < wanted
            and (size < _MOST_BACKLOG_BYTES or len(self._batches) <= slots)
        ):
            attempts = [self._waiting.popleft()]
            most = min(self._batch_size, 1 + len(self._waiting) // (2 * slots + 1))
            while self._waiting and len(attempts) < most and attempts[0].is_first and self._waiting[0].is_first:
                attempts.append(self._waiting.popleft())
            size += self._submit(attempts)

    def _submit(self, attempts: list[_Attempt]) -> int:
        """Returns the size of their calls."""
        calls = [self._work.call(attempt.task) for attempt in attempts]
        number = next(self._numbers)
        allowed = self._allowed(attempts[0])
        arguments = (
            self._roster.resource,
            attempts[0].is_alone,
            _BATCH_SECONDS,
            [tuple(call[:2]) for call in calls],
        )
        options = {
            "key": f"run-{uuid.uuid4().hex}",
            "resources": {self._roster.resource: 1},
            "workers": allowed,
            "priority": -number,
        }
        future = ask(
            self._client, lambda: self._client.submit(self._call, f"{worker.__name__}:run_batch", *arguments, **options)
        )
        batch = self._batches[future.key] = _Batch(attempts, future, number, sum(call.size for call in calls), allowed)
        future.add_done_callback(lambda done: self._news.put((self._collect, done.key)))
        return batch.size

    def _withdraw(self, key: str) -> list[_Attempt]:
        batch = self._batches.pop(key)
        batch.future.release()
        return batch.attempts

    def _collect(self, key: str) -> None:
        if key not in self._batches:
            return
        try:
            address, answers, error, took_long = fetch(self._client, self._batches[key].future)
        except Exception as raised:  # its worker was lost
            ask(self._client, lambda: None)
            if killed := getattr(raised, "last_worker", None):  # where Dask allows no failures, this comes first
                self._lose(killed.address, [key], was_expected=False)
                return
            address = ""
            answers = []
            error = None
            took_long = True
        attempts = self._withdraw(key)
        self._batch_size = (
            max(len(answers), 1) if took_long else min(max(2 * len(answers), self._batch_size), _LARGEST_BATCH)
        )
        self._waiting.extendleft(reversed(attempts[len(answers) + bool(error) :]))
        for attempt, answer in zip(attempts, answers, strict=False):
            self._work.finished(attempt.task, answer)
            self._roster.note_success(address, attempt.failed_on)
        if error:
            self._retry(attempts[len(answers)], address, error)

    def _retry(self, attempt: _Attempt, address: str, error: str) -> None:
        """Failures count only once one was on a worker that has finished something, or no other worker is left."""
        attempt.failed_on.append(address)
        attempt.failed_at = time.monotonic()
        members = self._roster.members
        is_telling = self._allowed(attempt) is None or any(
            members[each].successes for each in attempt.failed_on if each in members
        )
        if len(attempt.failed_on) >= ATTEMPTS and is_telling:
            self._work.failed(attempt.task, error)
        else:
            self._waiting.appendleft(attempt)

    def _hear_worker(self, news: list[Any]) -> None:
        key, address, what, *details = news
        if batch := self._batches.get(key):
            batch.started_on = address
            if what == worker.SAVED and (
                content := on_worker(self._client, address, self._call, f"{worker.__name__}:take_checkpoint", key)
            ):
                attempt = batch.attempts[details[0]]
                self._work.saved(attempt.task, content)
                attempt.deaths = 0

    def _hear_scheduler(self, news: Any) -> None:
        if isinstance(news, dict) and news.get("action") == "remove-worker":
            held = [key for key in self._batches if key in news["processing-tasks"]]
            self._lose(news["worker"], held, bool(news.get("expected")))

    def _lose(self, address: str, held: list[str], was_expected: bool) -> None:
        """A worker's tasks are submitted anew, with their checkpoints. An orderly retirement counts for nothing."""
        member = self._members_seen.get(address)
        for place, key in reversed(list(enumerate(held))):
            # One that kills its worker at once is heard of only if it is alone. Others are then among the first there.
            is_first = place < ((member and member.slots) or 1) and not self._batches[key].attempts[0].is_alone
            was_running = is_first or self._batches[key].started_on == address
            for attempt in reversed(self._withdraw(key)):
                attempt.deaths += was_running and not was_expected
                if attempt.deaths < ATTEMPTS:
                    self._waiting.appendleft(attempt)
                    continue
                limit = member and member.memory_limit
                doubt = f", perhaps for want of memory: its limit was {limit / 2**30:.1f} GB" if limit else ""
                self._work.failed(attempt.task, f"its worker {address} was lost{doubt}")
