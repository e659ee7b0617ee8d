"""A shop's schedule as times on machines, for its table and its chart."""

from typing import NamedTuple

import numpy as np

from .activities import Activities


class Timetable(NamedTuple):
    """Per activity, in ticks."""

    operation: np.ndarray
    machine: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    previous: np.ndarray  # the activity before it on its machine, or -1
    place: np.ndarray  # how many activities its machine does before it
    setup: np.ndarray  # before it


def timetable_of(activities: Activities, starts: np.ndarray, turns: np.ndarray | None = None) -> Timetable:
    """With no set-ups yet. `turns` order the activities of no length that share a machine and a moment."""
    machine = activities.machine
    begin = starts[activities.operation] + activities.offset
    end = begin + activities.duration
    order = np.lexsort((np.zeros_like(begin) if turns is None else turns, end, begin, machine))
    previous = np.full(len(order), -1)
    previous[order[1:]] = np.where(np.diff(machine[order]) == 0, order[:-1], -1)
    loads = np.bincount(machine)
    place = np.argsort(order) - (np.cumsum(loads) - loads)[machine]
    return Timetable(activities.operation, machine, begin, end, previous, place, np.zeros_like(begin))


class CriticalChains:
    """Finds chains of activities, each held up by the one before, that begin at time 0 or at a job's release.

    A body is what moves as a whole: an operation, or a job that may not wait.
    """

    def __init__(self, times: Timetable, job: np.ndarray, release: np.ndarray, rigid_jobs: bool) -> None:
        """`job` is per operation, and `release` per job."""
        self._times = times
        self._job = job[times.operation]
        self._release = release
        self._rigid_jobs = rigid_jobs
        self._body = self._job if rigid_jobs else times.operation
        self._edges = np.flatnonzero(np.diff(self._body, prepend=-1, append=-1))
        self.marked = np.zeros(len(self._body), bool)  # per activity

    def mark_chain_to(self, last: int) -> None:
        """Mark one chain that ends with this activity. If it could start earlier, there is none."""
        # For each body that has been reached: the next body of the chain, and the two activities that link them.
        links = {int(self._body[last]): (-1, last, last)}
        pending = list(links)
        while pending:
            body = pending.pop()
            members = self._members(body)
            opening = int(members[np.argmin(self._times.begin[members])])
            if self.marked[members].any() or self._times.begin[opening] == self._release[self._job[opening]]:
                self._mark(body, opening, links)
                return
            for before, after in self._holding_up(body, opening):
                if self._body[before] not in links:
                    links[int(self._body[before])] = (body, before, after)
                    pending.append(int(self._body[before]))

    def _members(self, body: int) -> np.ndarray:
        return np.arange(self._edges[body], self._edges[body + 1])

    def _holding_up(self, body: int, opening: int) -> list[tuple[int, int]]:
        """Pairs of an activity and one of this body that starts the moment the first lets it."""
        times = self._times
        pairs = []
        for member in self._members(body):
            before = times.previous[member]
            if before >= 0 and times.end[before] + times.setup[member] == times.begin[member]:
                pairs.append((before, member))
        if not self._rigid_jobs and body > 0:
            for before in self._members(body - 1):
                if self._job[before] == self._job[opening] and times.end[before] == times.begin[opening]:
                    pairs.append((before, opening))
        return pairs

    def _mark(self, body: int, entry: int, links: dict[int, tuple[int, int, int]]) -> None:
        while body >= 0:
            body, leaving, next_entry = links[body]
            if self._rigid_jobs:
                self.marked[min(entry, leaving) : max(entry, leaving) + 1] = True
            else:
                self.marked[[entry, leaving]] = True
            entry = next_entry
