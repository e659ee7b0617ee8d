"""Which workers may take a driver's tasks. Each that may offers Dask a resource, of which every task needs one unit."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .errors import ClusterError, UnfitCluster
from .remote import ask, by_name, fetch, on_worker, was_cut_off, workers_of
from .work import Admission

_MOST_LOST_PREPARATIONS = 3  # per worker
_FAULTS_TO_BAR = 3


@dataclass
class Member:
    threads: int
    memory_limit: int
    preparation: Any  # its future
    is_running: bool = True  # and neither paused nor retiring
    slots: int | None = None  # None until it is prepared
    successes: int = 0
    faults: int = 0  # tasks since its last success that failed here and finished elsewhere


def _offering() -> Callable[..., Any]:
    async def offer(resource: str, units: int, dask_worker: Any) -> bool:
        await dask_worker.set_resources(**{resource: units})
        return True

    return offer


class Roster:
    def __init__(self, client: Any, work: Admission) -> None:
        self._client = client
        self._work = work
        self.resource = f"gpu-sched-{uuid.uuid4().hex[:12]}"
        self.members: dict[str, Member] = {}
        self._has_admitted = False
        self._lost_preparations = 0
        self._obstacle = "they get no runs"

    @property
    def slots(self) -> int:
        return sum(member.slots or 0 for member in self.members.values() if member.is_running)

    def review(self) -> None:
        present = workers_of(self._client)
        for address in self.members.keys() - present.keys():
            self._work.left(address)
            self._lost_preparations += self.members.pop(address).slots is None
        for address, worker in sorted(present.items()):
            if address not in self.members:
                self.members[address] = Member(worker["nthreads"], worker["memory_limit"], self._prepare(address))
            member = self.members[address]
            member.is_running = worker["status"] == "running"
            if member.slots is None and member.preparation.done():
                if (slots := self._admitted(address, member)) is None:
                    member.preparation = self._prepare(address)
                else:
                    self._offer(address, slots)
        if not self._has_admitted and self.members and all(member.slots == 0 for member in self.members.values()):
            raise UnfitCluster(f"none of the cluster's workers can take these runs: {self._obstacle}")
        if not self._has_admitted and self._lost_preparations > _MOST_LOST_PREPARATIONS * max(len(present), 1) + 1:
            raise ClusterError("the workers keep dying while they prepare")

    def note_success(self, address: str, failed_on: list[str]) -> None:
        """A worker is barred for tasks that others could do, never for bad tasks."""
        if member := self.members.get(address):
            member.successes = member.successes + 1
            member.faults = 0
        for other in set(failed_on) & (self.members.keys() - {address}):
            self.members[other].faults += 1
            if self.members[other].faults == _FAULTS_TO_BAR and self.slots > (self.members[other].slots or 0) > 0:
                self._work.warn(
                    f"the worker {other} gets no more runs: {_FAULTS_TO_BAR} failed there and finished elsewhere"
                )
                self._offer(other, 0)

    def close(self) -> None:
        for member in self.members.values():
            member.preparation.release()

    def _prepare(self, address: str) -> Any:
        call = self._work.preparation()
        key = f"prepare-{uuid.uuid4().hex}"
        return ask(
            self._client,
            lambda: self._client.submit(by_name(), call.function, call.argument, key=key, workers=[address]),
        )

    def _admitted(self, address: str, member: Member) -> int | None:
        """Its slots, or None if its answer was lost on the way."""
        try:
            try:
                answer = fetch(self._client, member.preparation)
            except Exception as error:  # the task's own, or Dask's
                ask(self._client, lambda: None)
                if was_cut_off(error):
                    return None
                raise UnfitCluster(
                    f"the worker {address} cannot be prepared: {type(error).__name__}: {error}"
                ) from None
            finally:
                member.preparation.release()
            return self._work.admit(address, member.threads, answer)
        except UnfitCluster as unfit:
            self._work.warn(f"{unfit}; it gets no runs")
            self._obstacle = str(unfit)
            return 0

    def _offer(self, address: str, slots: int) -> None:
        member = self.members[address]
        if (
            (slots or member.slots)
            and not on_worker(self._client, address, _offering(), self.resource, slots)
            and slots
        ):
            self._work.left(address)
            member.preparation = self._prepare(address)
            return
        member.slots = slots
        self._has_admitted |= slots > 0
