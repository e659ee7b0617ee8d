"""Chains of steps, each of which turns a state into the next and a small report.

A chain's state stays on its worker.
"""

import contextlib
import operator
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from .errors import ClusterError
from .remote import ask, by_name, fetch, workers_of

_POLL_SECONDS = 0.25
_SECONDS_FOR_LATE_WORKERS = 20
_SECONDS_FOR_A_STATE = 600
_MOST_LOSSES = 3  # in a row, of one chain

# A chain's number, its turn among those on its worker, how many those are, and whether it has no state.
Orders = Callable[[int, int, int, bool], Any]


class Chains(Protocol):
    def advance(self, orders: Orders, tick: Callable[[], None]) -> list[Any]:
        """A step of every chain, or if this raises, of none. `tick` is called while it waits."""

    def state(self, number: int) -> Mapping[str, Any]: ...

    def begin_with(self, states: Sequence[Mapping[str, Any]]) -> None: ...

    def close(self) -> None: ...


class LocalChains:
    """In this process, one after another."""

    def __init__(self, step: Callable[[Any, Any], tuple[Any, Any]], count: int) -> None:
        self._step = step
        self._states = list[Any]([None] * count)

    def advance(self, orders: Orders, tick: Callable[[], None]) -> list[Any]:
        count = len(self._states)
        outcomes = [
            self._step(state, orders(number, number, count, state is None)) for number, state in enumerate(self._states)
        ]
        self._states = [state for state, _ in outcomes]
        return [report for _, report in outcomes]

    def state(self, number: int) -> Mapping[str, Any]:
        return dict(self._states[number] or {})

    def begin_with(self, states: Sequence[Mapping[str, Any]]) -> None:
        self._states = [state or None for state in states]

    def close(self) -> None:
        self._states = []


@dataclass
class _Chain:
    worker: str
    base: Mapping[str, Any] | None = None  # the state before `orders`
    orders: list[Any] = field(default_factory=list)
    outcome: Any = None  # the future of the last step's state and report
    losses: int = 0


def _stepper() -> Callable[..., Any]:
    call = by_name()
    return lambda function, outcome, order: call(function, outcome and outcome[0], order)


class WorkerChains:
    """A chain whose worker is lost goes to another.

    There it repeats its steps if it `replays`, or else starts afresh.
    """

    def __init__(
        self, client: Any, function: str, count: int, workers: list[str], replays: bool, is_unfit: Callable[[str], bool]
    ) -> None:
        self._client = client
        self._function = function
        self._replays = replays
        self._is_unfit = is_unfit
        self._chains = [_Chain(workers[number % len(workers)]) for number in range(count)]
        self._is_fit = dict.fromkeys(workers, True)
        self._step = _stepper()

    def advance(self, orders: Orders, tick: Callable[[], None]) -> list[Any]:
        steps: dict[int, tuple[Any, Any, Any]] = {}  # the order, and the futures of the outcome and of its report
        reports: dict[int, Any] = {}
        woken = threading.Event()
        review_at = 0.0
        while len(reports) < len(self._chains):
            tick()
            if time.monotonic() >= review_at:
                for number in self._move_lost_chains():
                    steps.pop(number, None), reports.pop(number, None)
                review_at = time.monotonic() + _POLL_SECONDS
            for number, chain in enumerate(self._chains):
                if number not in steps and chain.worker:
                    beside = [other for other, each in enumerate(self._chains) if each.worker == chain.worker]
                    is_fresh = chain.outcome is None and chain.base is None and not chain.orders
                    order = orders(number, beside.index(number), len(beside), is_fresh)
                    outcome = self._submit(chain.worker, self._step, self._function, self._outcome(chain), order)
                    steps[number] = order, outcome, self._submit(chain.worker, operator.getitem, outcome, 1)
                    steps[number][2].add_done_callback(lambda _: woken.set())
            woken.wait(_POLL_SECONDS)
            woken.clear()
            for number in [number for number, step in steps.items() if number not in reports and step[2].done()]:
                with contextlib.suppress(TimeoutError):
                    reports |= self._report(number, steps)
        for number, chain in enumerate(self._chains):
            chain.outcome = steps[number][1]
            chain.losses = 0
            chain.base, chain.orders = (chain.base, [*chain.orders, steps[number][0]]) if self._replays else (None, [])
        return [reports[number] for number in range(len(self._chains))]

    def state(self, number: int) -> Mapping[str, Any]:
        """Raises OSError if it is lost at the moment."""
        chain = self._chains[number]
        if chain.outcome is None and not chain.orders:
            return chain.base or {}
        try:
            if chain.outcome is not None and chain.outcome.status == "finished":
                return dict(fetch(self._client, chain.outcome, _SECONDS_FOR_A_STATE)[0])
        except Exception as error:  # Dask's errors for lost data have no common class
            raise OSError(0, "a worker was lost") from error
        raise OSError(0, "a worker was lost")

    def begin_with(self, states: Sequence[Mapping[str, Any]]) -> None:
        for chain, state in zip(self._chains, states, strict=True):
            chain.base = state or None

    def close(self) -> None:
        self._chains = []

    def _submit(self, worker: str, *call: Any) -> Any:
        return ask(self._client, lambda: self._client.submit(*call, key=f"island-{uuid.uuid4().hex}", workers=[worker]))

    def _outcome(self, chain: _Chain) -> Any:
        if chain.outcome is None:
            if chain.base is not None:
                [chain.outcome] = ask(
                    self._client,
                    lambda: self._client.scatter([(dict(chain.base or {}), None)], workers=[chain.worker], hash=False),
                )
            for order in chain.orders:
                chain.outcome = self._submit(chain.worker, self._step, self._function, chain.outcome, order)
        return chain.outcome

    def _report(self, number: int, steps: dict[int, tuple[Any, Any, Any]]) -> dict[int, Any]:
        """Nothing if the step was lost. Its own error is raised."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            return {number: fetch(self._client, steps[number][2])}
        except (KilledWorker, CancelledError, InterruptedError):
            self._lose(self._chains[number])
            del steps[number]
            return {}

    def _lose(self, chain: _Chain) -> None:
        chain.worker = ""
        chain.outcome = None
        chain.losses = chain.losses + 1
        if chain.losses > _MOST_LOSSES:
            raise ClusterError("the workers of an island keep dying; it may need more memory than they have")

    def _move_lost_chains(self) -> list[int]:
        """Also from a worker that is paused or retiring. A chain has no worker while none is fit."""
        present = [address for address, worker in workers_of(self._client).items() if worker["status"] == "running"]
        lost = [number for number, chain in enumerate(self._chains) if chain.worker not in present]
        for address in present if lost else ():
            if address not in self._is_fit:
                self._is_fit[address] = not self._is_unfit(address)
        for chain in map(self._chains.__getitem__, lost):
            if chain.worker:
                self._lose(chain)
            load = Counter(each.worker for each in self._chains)
            chain.worker = min(filter(self._is_fit.get, present), key=load.__getitem__, default="")
        return lost


def prepared_workers(
    client: Any, function: str, argument: Any, workers: list[str] | None, tick: Callable[[], None]
) -> dict[str, Any]:
    """Each worker's answer. It waits for the first, and not long for those that are busy. An error is an `obstacle`."""
    futures = dict[str, Any]()
    answers = dict[str, Any]()
    give_up_at = float("inf")
    call = by_name()
    while time.monotonic() < give_up_at:
        tick()
        present = [address for address in workers_of(client) if workers is None or address in workers]
        for address in set(present) - futures.keys():
            key = f"prepare-{uuid.uuid4().hex}"
            futures[address] = ask(client, lambda: client.submit(call, function, argument, key=key, workers=[address]))  # noqa: B023
        time.sleep(0.02)
        for address in [address for address in present if address not in answers and futures[address].done()]:
            try:
                answers[address] = fetch(client, futures[address])
            except Exception as error:
                answers[address] = {"obstacle": f"{type(error).__name__}: {error}"}
            give_up_at = min(give_up_at, time.monotonic() + _SECONDS_FOR_LATE_WORKERS)
        if (answers or workers) and answers.keys() >= set(present):
            break
    return answers
