"""`replan`: a shop in which all that an old plan began before some moment stays as it is."""

import os
from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_instances.dating import SECONDS, Dating, fitting_unit
from gpu_sched_instances.errors import InputError, located, shown
from gpu_sched_instances.formats.date_cells import is_date, moment_in
from gpu_sched_instances.formats.labels import folded
from gpu_sched_instances.formats.plant_times import as_decimal
from gpu_sched_instances.notes import note, noting
from gpu_sched_instances.quantities import quantity
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.rescaling import rescaled
from gpu_sched_instances.types.shop import JobShop

from .._search.schedule_table import spelled
from .old_plans import Booking, bookings_of


class Booked(NamedTuple):
    """An operation of the shop that the old plan has. The start is in the shop's unit."""

    start: Decimal | int
    operation: int
    machine: int


def replan(shop: Instance, schedule: Any, now: Any) -> FlexibleJobShop:
    """The shop as it stands at `now`, a time or a date, if the old `schedule` was followed until then.

    `schedule` is a result or a schedule, in any form that `verify` takes. Jobs and steps are matched by name, so the
    shop may have other orders. What began before `now` stays, unless a downtime that is new has stopped it. `solve`
    starts from the rest of the old plan.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> old = {"starts": [[0, 4], [0, 4]], "machines": [[0, 1], [1, 0]]}
    >>> gs.replan(shop, old, now=2).to_dict()["started"]
    [[[0, 0]], [[1, 0]]]
    """
    if not isinstance(shop, FlexibleJobShop | JobShop):
        raise InputError(f"only a flexible shop or a job shop can be planned again, not {shown(shop)}")
    source = os.fspath(schedule) if isinstance(schedule, str | os.PathLike) else "the old plan"
    with located(source=source), noting(source) as account:
        blank = _changed(shop, started=None, now=0)
        bookings = bookings_of(schedule, blank)
        blank, bookings, time = _on_one_clock(blank, bookings, now)
        booked = _matched(blank, bookings, time)
        # `now` and the old starts may need finer ticks than the shop has.
        finest = min(Decimal(value).as_tuple().exponent for value in (time, *(each.start for each in booked)))
        probe = _changed(blank, now=Decimal(1).scaleb(min(int(finest), 0)))
        kept = _undisturbed(probe, [each for each in booked if each.start < time])
        started: list[list[Any]] = [[] for _ in range(shop.job_count)]
        job = blank.job_of_operation
        for each in sorted(kept, key=lambda each: each.operation):
            started[job[each.operation]].append([each.machine, each.start])
        again = _changed(blank, now=time, started=started)
    again.load_notes = (*shop.load_notes, *account.notes)
    again.suggested_start = _row_of(again, booked, time)
    return again


def _changed(shop: FlexibleJobShop | JobShop, data: dict[str, Any] | None = None, **changes: Any) -> FlexibleJobShop:
    arguments = (data or shop.to_dict()) | changes
    del arguments["problem"]
    changed = FlexibleJobShop(**arguments, name=shop.name)
    changed.step_labels = shop.step_labels
    changed.counted_from = dict(shop.counted_from)
    return changed


def _on_one_clock(
    shop: FlexibleJobShop, bookings: list[Booking], now: Any
) -> tuple[FlexibleJobShop, list[Booking], Decimal | int]:
    """With all times as numbers. The shop's origin and unit change if they cannot express the dates."""
    dating = shop.dating
    if dating is None:
        if is_date(now) or any(isinstance(booking.start, datetime) for booking in bookings):
            raise InputError("the old plan or `now` has dates, and the shop has none; load it with `now` and a unit")
        return shop, bookings, quantity(now, "time `now`")

    def moment(time: Any, what: str) -> datetime:
        return moment_in(time, what) if is_date(time) else dating.moment(float(quantity(time, what)))

    present = moment(now, "time `now`")
    starts = [moment(booking.start, "start") for booking in bookings]
    origin = min(dating.origin, present, *starts)
    begun = (start for start in starts if start < present)
    new = Dating(origin, fitting_unit(dating.unit, (each - origin for each in (present, dating.origin, *begun))))
    if new.unit != dating.unit:
        note(f"its times are no round numbers of {dating.unit}, so all times and objectives are in {new.unit}")
    if new != dating:
        factor = SECONDS[dating.unit] // SECONDS[new.unit]
        shop = _changed(shop, rescaled(shop.to_dict(), factor, as_decimal(new.time(dating.origin))), **new.labels())

    def time_of(time: Any) -> Any:
        return None if time is None else round(as_decimal(new.time(moment(time, "time"))), 2).normalize()

    return (
        shop,
        [each._replace(start=time_of(each.start), end=time_of(each.end)) for each in bookings],
        time_of(present),
    )


def _matched(shop: FlexibleJobShop, bookings: list[Booking], now: Decimal | int) -> list[Booked]:
    """In the order of their starts."""
    machine_of = {spelled(shop.machine_label(machine)): machine for machine in range(shop.machine_count)}
    if len(machine_of) < shop.machine_count or len(set(map(spelled, shop.job_names or ()))) < len(shop.job_names or ()):
        raise InputError("two jobs or machines have names that differ only in spacing; rename one")
    operations_of: dict[tuple[str, str | int], list[int]] = defaultdict(list)  # a job may have two steps of one name
    for operation, (job, step) in enumerate(zip(shop.job_of_operation.tolist(), shop.steps, strict=True)):
        for key in (str(step), operation - int(shop.first[job])):
            operations_of[spelled(shop.job_label(job)), key].append(operation)
    booked = []
    gone = []
    for booking in sorted(bookings, key=lambda booking: booking.start):
        assert not isinstance(booking.start, datetime)
        candidates = operations_of[spelled(booking.job), booking.step]
        machine = machine_of.get(spelled(booking.machine))
        if not candidates:
            gone.append(booking)
        elif machine is not None:
            booked.append(Booked(booking.start, candidates.pop(0), machine))
        elif booking.start < now:
            raise InputError(f"job {shown(booking.job)} has started on {shown(booking.machine)}, which the shop lacks")
    if not booked:
        raise InputError("it has no job and step in common with the shop")
    _refuse_respelled(shop, gone)
    _note_gone(gone, now)
    _refuse_gaps(shop, [each.operation for each in booked if each.start < now])
    return booked


def _refuse_respelled(shop: FlexibleJobShop, gone: list[Booking]) -> None:
    """Taking such a job for one that has left would lose its past."""
    labels = {folded(label): label for label in map(shop.job_label, range(shop.job_count))}
    for booking in gone:
        label = labels.get(folded(booking.job))
        if label is not None and spelled(label) != spelled(booking.job):
            raise InputError(
                f"the job {shown(booking.job)} differs from the shop's {shown(label)} only in case or form"
            )


def _note_gone(gone: list[Booking], now: Any) -> None:
    if names := list(dict.fromkeys(shown(booking.job) for booking in gone)):
        note(f"the shop no longer has some or all steps of these jobs: {', '.join(names[:8])}")
    for booking in gone:
        if booking.end is not None and booking.start < now < booking.end:
            note(
                f"job {shown(booking.job)} was still running on {shown(booking.machine)}, which now counts as free; "
                "if it is not, keep the job or add a downtime"
            )


def _refuse_gaps(shop: FlexibleJobShop, begun: list[int]) -> None:
    for operation in sorted(set(begun) - set(shop.first.tolist()) - {operation + 1 for operation in begun}):
        cause = "it has started, but the step before it has not; move that step after it, or remove it"
        raise InputError(cause, shop.operation_label(operation))


def _undisturbed(shop: FlexibleJobShop, begun: list[Booked]) -> list[Booked]:
    """Without what a downtime has stopped or held up. Other contradictions stay, for the shop to refuse them."""
    calendar = shop.calendar
    assert calendar is not None
    job_of = shop.job_of_operation
    kept = []
    lost: set[int] = set()
    ends: dict[int, tuple[int, int]] = {}  # per operation: as if there were no downtime, and with it
    last: dict[int, int] = {}  # per machine: its latest operation
    for each in sorted(begun):
        operation = each.operation
        choices = slice(*shop.first_choice[operation : operation + 2])
        duration = int(shop.duration[choices][shop.machine[choices] == each.machine].sum())
        start = int(each.start * shop.time_scale)
        earliest, end = calendar.earliest_span(each.machine, start, duration)
        is_lost = earliest > start
        if operation != shop.first[job_of[operation]]:
            plain, true = np.add(ends.get(operation - 1, (0, 0)), calendar.wait[operation - 1])
            is_lost |= operation - 1 in lost or plain <= start < true
        if (before := last.get(each.machine)) is not None:
            families = shop.family[job_of[[before, operation]]]
            setup = 0 if shop.setup is None else int(shop.setup[each.machine, *families])
            is_lost |= ends[before][0] <= start < calendar.machines[each.machine].after_work(ends[before][1], setup)
        if is_lost:
            lost.add(operation)
            continue
        kept.append(each)
        ends[operation] = start + duration, end
        last[each.machine] = operation
    if lost:
        names = "; ".join(map(shop.operation_label, sorted(lost)[:8])) + f"; and {len(lost) - 8} more" * (len(lost) > 8)
        note(f"a downtime or a set-up leaves no room for what had begun, so this is planned again in full: {names}")
    return kept


def _row_of(shop: FlexibleJobShop, booked: list[Booked], now: Decimal | int) -> tuple[np.ndarray, np.ndarray]:
    """The old plan's order and machines. What is new comes as early as its job allows, on its fastest machine."""
    by_speed = np.lexsort((shop.duration, shop.operation_of_choice))
    machines = shop.machine[by_speed[shop.first_choice[:-1]]]
    times = np.full(len(machines), np.nan)
    for start, operation, machine in booked:
        times[operation] = start
        if machine in shop.machine[slice(*shop.first_choice[operation : operation + 2])]:
            machines[operation] = machine
    job_of = shop.job_of_operation
    lengths = shop.shortest / shop.time_scale
    for operation in np.flatnonzero(np.isnan(times)).tolist():
        job = job_of[operation]
        is_first = operation == shop.first[job]
        ready = shop.release[job] / shop.time_scale if is_first else times[operation - 1] + lengths[operation - 1]
        times[operation] = max(ready, float(now))
    return job_of[np.argsort(times, kind="stable")], machines
