"""A flexible shop's calendar: when its machines work, how long its jobs wait, and what has started."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from .. import limits
from ..errors import InputError, located, shown
from ..notes import note
from ..quantities import Quantity, from_ticks, index, plain_lists, quantity
from .instance import fields
from .working_time import Span, WorkingTime, breaks_between, merged

NOT_STARTED = -1


class Plant(Protocol):
    """What a calendar needs to know of its flexible shop."""

    machine_count: int
    time_scale: int
    first: np.ndarray
    first_choice: np.ndarray
    machine: np.ndarray
    duration: np.ndarray
    release: np.ndarray
    family: np.ndarray
    setup: np.ndarray | None

    @property
    def longest_setup(self) -> int: ...

    @property
    def job_of_operation(self) -> np.ndarray: ...

    @property
    def operation_of_choice(self) -> np.ndarray: ...

    def per_job(self, values: Any) -> Any: ...

    def machine_label(self, machine: int) -> str: ...

    def operation_label(self, operation: int) -> str: ...

    def time_text(self, ticks: Any) -> str: ...


class Given(NamedTuple):
    """The constructor's arguments, checked and in the user's units."""

    downtime: list[list[Any]]
    shifts: list[list[Any]]
    period: Quantity
    pause: bool
    wait: list[Quantity]  # per operation
    now: Quantity
    started: list[list[Any]]

    @property
    def times(self) -> list[Quantity]:
        spans = [time for machine in (*self.downtime, *self.shifts) for span in machine for time in span]
        return [*spans, self.period, *self.wait, self.now, *(start for job in self.started for _, start in job)]

    @property
    def matters(self) -> bool:
        return any([*self.downtime, *self.shifts, *self.wait, *self.started]) or self.now > 0


def checked_calendar(first: np.ndarray, machines: int, **given: Any) -> Given:
    """`first` has each job's first operation."""
    if not isinstance(given["pause"], bool | np.bool_):
        raise InputError(f"expected true or false, not {shown(given['pause'])}", "pause")
    counts = np.diff(first).tolist()
    shifts = _spans(given["shifts"], "shifts", machines)
    period = quantity(given["period"] or 0, "period")
    if any(begin >= period or end > begin + period for machine in shifts for begin, end in machine):
        raise InputError("each must begin within the `period` after which they repeat, and be no longer", "shifts")
    return Given(
        _spans(given["downtime"], "downtime", machines),
        shifts,
        period if any(shifts) else 0,
        bool(given["pause"]),
        _waits(given["wait"], counts),
        quantity(given["now"], "time `now`"),
        _started(given["started"], counts),
    )


def _lists(value: Any, per: str, least: int, most: int) -> Sequence[Sequence[Any]]:
    value = plain_lists(value)
    if not isinstance(value, list | tuple) or not all(isinstance(each, list | tuple) for each in value):
        raise InputError(f"expected a list for each {per}, not {shown(value)}")
    if not least <= len(value) <= most:
        raise InputError(f"there are {len(value)} lists for {least} {per}s")
    return value


def _spans(value: Any, key: str, machines: int) -> list[list[Any]]:
    with located(key):
        lists = [] if value is None else _lists(value, "machine", machines, limits.MACHINES)
        limits.at_most(sum(map(len, lists)), limits.DOWNTIMES, "spans of time")
    checked: list[list[Any]] = []
    for machine, spans in enumerate(lists):
        with located(f"{key}, machine {machine}"):
            checked.append([[quantity(time, "time") for time in fields(span, "from", "to")] for span in spans])
            for begin, end in checked[-1]:
                if end < begin:
                    raise InputError(f"[{begin}, {end}] ends before it begins; each pair is [from, to]")
    return checked


def _waits(value: Any, counts: list[int]) -> list[Quantity]:
    with located("wait"):
        lists = [[0] * count for count in counts] if value is None else _lists(value, "job", len(counts), len(counts))
    waits: list[Quantity] = []
    for job, (own, count) in enumerate(zip(lists, counts, strict=True)):
        with located(f"wait, job {job}"):
            if len(own) != count:
                raise InputError(f"there are {len(own)} waits for {count} operations")
            waits += [quantity(time, "wait") for time in own]
        if waits[-1]:
            note("a wait after a job's last operation holds nothing up, and does not count toward its end")
    return waits


def _started(value: Any, counts: list[int]) -> list[list[Any]]:
    with located("started"):
        lists = [] if value is None else _lists(value, "job", len(counts), len(counts))
    checked = []
    for job, own in enumerate(lists):
        with located(f"started, job {job}"):
            if len(own) > counts[job]:
                raise InputError(f"{len(own)} operations have started, but the job has only {counts[job]}")
            pairs = (fields(pair, "machine", "start") for pair in own)
            checked.append(
                [[index(machine, "machine", limits.MACHINES), quantity(start, "start")] for machine, start in pairs]
            )
    return checked


class Calendar:
    """In ticks. Making one refuses an operation that no shift has room for."""

    def __init__(self, shop: Plant, given: Given) -> None:
        scale = shop.time_scale
        self._shop = shop
        self.pause = given.pause
        self.now = int(given.now * scale)
        self.period = int(given.period * scale)
        self._downtime, self._shifts = (
            [merged((int(begin * scale), int(end * scale)) for begin, end in spans) for spans in lists]
            + [[]] * (shop.machine_count - len(lists))
            for lists in (given.downtime, given.shifts)
        )
        self._given_wait = np.array([int(time * scale) for time in given.wait], np.int64)
        self.wait = self._given_wait.copy()
        self.wait[shop.first[1:] - 1] = 0
        self.past_start = np.full(len(self.wait), NOT_STARTED)
        self.past_machine = np.full(len(self.wait), NOT_STARTED)
        for job, own in enumerate(given.started):
            for operation, (machine, start) in enumerate(own, shop.first[job]):
                self.past_machine[operation] = machine
                self.past_start[operation] = int(start * scale)
        self._breaks = [breaks_between(shifts, self.period) for shifts in self._shifts]
        self.last_change = max(self.now, *(spans[-1][1] if spans else 0 for spans in self._downtime))
        self._list_downtimes()

    def _list_downtimes(self) -> None:
        """So far that no operation or set-up, timed forward or backward from a folded time, leaves the lists."""
        periods = 0
        self.folds_from: Any = math.inf
        if any(self._breaks):
            reach = int(self.periods_for(self._shop.duration + self._shop.longest_setup).max()) + 1
            self.folds_from = (self.last_change // self.period + 1 + reach) * self.period
            periods = self.folds_from // self.period + 1 + reach
        limits.at_most(periods * sum(map(len, self._breaks)), limits.DOWNTIMES, "breaks between shifts")
        self.machines = []
        for downtime, breaks in zip(self._downtime, self._breaks, strict=True):
            openings = range(0, periods * self.period, self.period) if breaks else ()
            repeated = [(opening + begin, opening + end) for opening in openings for begin, end in breaks]
            self.machines.append(WorkingTime(merged(downtime + repeated), self.folds_from, self.period))

    def periods_for(self, work: np.ndarray) -> np.ndarray:
        """Per choice: the most periods that shifts can make so much work take, with the wait for a shift."""
        idle = np.array([sum(end - begin for begin, end in breaks) for breaks in self._breaks])[self._shop.machine]
        return np.where(idle > 0, work // np.maximum(self.period - idle, 1) + 2, 0)

    def possible_choices(self) -> np.ndarray:
        """Per choice: whether it is the one that has started or, failing that, fits in a shift."""
        shop = self._shop
        operation = shop.operation_of_choice
        longest = np.array([self._longest_shift(breaks) for breaks in self._breaks])
        fits = self.pause | (shop.duration <= longest[shop.machine])
        has_started = self.past_start[operation] != NOT_STARTED
        is_possible = np.where(has_started, shop.machine == self.past_machine[operation], fits)
        for lost in np.flatnonzero(~np.logical_or.reduceat(is_possible, shop.first_choice[:-1]))[:1]:
            cause = "it fits in no shift; let operations pause with --pause, split it, or lengthen a shift"
            if self.past_start[lost] != NOT_STARTED:
                cause = "it has started on a machine that cannot do it; correct the past, or add that machine"
            raise InputError(cause, shop.operation_label(lost))
        for choice in np.flatnonzero(~fits & ~has_started)[:1]:
            note(
                f"machines whose shifts are too short for an operation are not used for it, such as "
                f"{shop.machine_label(shop.machine[choice])} for {shop.operation_label(operation[choice])}"
            )
        return np.asarray(is_possible)

    def _longest_shift(self, breaks: list[Span]) -> float:
        around = [*breaks, *((begin + self.period, end + self.period) for begin, end in breaks[:1])]
        return max((later[0] - earlier[1] for earlier, later in pairwise(around)), default=math.inf)

    def earliest_span(self, machine: int, time: int, duration: int) -> Span:
        start = self.machines[machine].earliest_start(time, 0 if self.pause else duration)
        return start, self.machines[machine].after_work(start, duration)

    def data(self) -> dict[str, Any]:
        """The constructor's arguments, but for those at their default."""
        shop = self._shop
        scale = shop.time_scale
        starts = from_ticks(self.past_start, scale)
        pairs = shop.per_job([list(pair) for pair in zip(self.past_machine.tolist(), starts, strict=True)])
        optional = (
            ("downtime", [from_ticks(spans, scale) for spans in self._downtime], any(self._downtime)),
            ("shifts", [from_ticks(spans, scale) for spans in self._shifts], any(self._shifts)),
            ("period", from_ticks(self.period, scale), any(self._shifts)),
            ("pause", True, self.pause),
            ("wait", shop.per_job(from_ticks(self._given_wait, scale)), self._given_wait.any()),
            ("now", from_ticks(self.now, scale), self.now),
            (
                "started",
                [[pair for pair in job if pair[0] != NOT_STARTED] for job in pairs],
                (self.past_start != NOT_STARTED).any(),
            ),
        )
        return {key: value for key, value, counts in optional if counts}
