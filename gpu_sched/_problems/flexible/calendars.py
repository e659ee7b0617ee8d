"""A shop's calendar as the kernels' tables."""

import numpy as np

from gpu_sched_instances.types.calendar import NOT_STARTED, Calendar
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import never
from gpu_sched_kernels.problems.common import calendar as kernels

_BUCKETS_PER_DOWNTIME = 2
_MOST_BUCKETS = 1 << 22  # over all machines


def parts_of(instance: FlexibleJobShop) -> tuple[type, ...]:
    """That its kernels are fused with."""
    return (kernels.Calendar,) if instance.calendar else ()


def room_for_times(instance: FlexibleJobShop) -> int:
    """With a calendar, a walk's estimates add an end to a tail, and each may come near the horizon."""
    return instance.horizon * (8 if instance.calendar else 1)


def kernel_machines(instance: FlexibleJobShop) -> tuple[np.ndarray, int]:
    """Per choice, and their number. What has started is on a further machine."""
    if instance.calendar is None:
        return instance.machine, instance.machine_count
    has_started = instance.calendar.past_start[instance.operation_of_choice] != NOT_STARTED
    return np.where(has_started, instance.machine_count, instance.machine), instance.machine_count + 1


def calendar_tables(instance: FlexibleJobShop, backend: Backend, times: type) -> kernels.Calendar | int:
    """0 for a shop with no calendar, whose launches then have no further arrays to pass."""
    calendar = instance.calendar
    past = instance.past
    if calendar is None or past is None:
        return 0
    operation = instance.operation_of_choice
    choices = list(zip(operation.tolist(), instance.machine.tolist(), strict=True))
    has_started = calendar.past_start[operation] != NOT_STARTED
    per_choice = (
        np.roll(calendar.wait, 1)[operation],
        calendar.wait[operation],
        np.maximum([past.prepared_for(*choice) for choice in choices], calendar.now),
        np.where(has_started, past.setup[operation], [past.setup_before(*choice) for choice in choices]),
        calendar.past_start[operation],
        past.end[operation],
    )
    return kernels.Calendar._make(
        [
            _downtime_tables(calendar, backend, times),
            *(backend.upload(values.astype(times)) for values in per_choice),
            backend.upload(instance.machine.astype(np.int32)),
        ]
    )


def _downtime_tables(calendar: Calendar, backend: Backend, times: type) -> kernels.Downtime:
    far = int(never(times))
    listed = [*(machine.downtimes for machine in calendar.machines), []]
    lists: list[np.ndarray] = [np.array([(-far, -far), *downtimes, (far, far)], times) for downtimes in listed]
    latest = max((downtimes[-1][1] for downtimes in listed if downtimes), default=0)
    wanted = min(_BUCKETS_PER_DOWNTIME * max(map(len, lists)), _MOST_BUCKETS // len(lists))
    bits = (latest // wanted).bit_length()
    openings = np.arange((latest >> bits) + 1) << bits
    firsts = np.cumsum([0, *map(len, lists[:-1])])
    buckets = [first + np.searchsorted(own[:, 1], openings, "right") for first, own in zip(firsts, lists, strict=True)]
    begins, ends = np.concatenate(lists).T
    return kernels.Downtime(
        backend.upload(begins.copy()),
        backend.upload(ends.copy()),
        backend.upload(np.concatenate(buckets).astype(np.int32)),
        len(openings),
        bits,
        int(calendar.pause),
        times(min(calendar.folds_from, far)),
        times(max(calendar.period, 1)),
    )
