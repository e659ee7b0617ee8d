"""When an operation can run: the slots through which decoders and walks time it, and the calendar that fills them.

Without a calendar, an operation starts as soon as its job and its machine let it. With one, machines have downtime,
jobs wait between operations, and some operations have started already. Those are put on a machine of their own, the
last, so that they hold up no other. What they leave behind on their real machines is in the `opening` of each choice.

`shop` is anything with `machine` per choice and, for the filled slots, `calendar`.
"""

from typing import Any, NamedTuple

from ...language import Array, Small, kernel, small
from ...language.slots import fills, slot

NOT_STARTED = -1


class Downtime(NamedTuple):
    """Each machine's list opens with a downtime that ended long ago, and closes with one that never begins."""

    begins: Array
    ends: Array
    buckets: Array  # per machine and stretch of time: the first downtime that ends after that stretch begins
    bucket_count: Small
    bucket_bits: Small  # a stretch has 2 to the power of this many ticks
    pauses: Small  # an operation waits a downtime out, or else it must fit between two
    folds_from: int  # later times are looked up a whole number of periods earlier
    period: int


class Calendar(NamedTuple):
    """All but the downtime is per choice."""

    downtime: Downtime
    wait_before: Array
    wait_after: Array
    opening: Array  # when its machine is ready for it, if it comes first there
    opening_setup: Array  # the set-up before it in that case, or if it has started
    past_start: Array  # or NOT_STARTED
    past_end: Array
    real_machine: Array


@kernel
def _look_up(downtime: Downtime, machine: Small, time: int) -> tuple[Small, int]:
    """The first downtime that ends after this time. The times of the list are so many ticks too early."""
    folded = 0
    if time >= downtime.folds_from:
        folded = (time - downtime.folds_from) // downtime.period * downtime.period
    bucket = min(max(time - folded, 0) >> downtime.bucket_bits, downtime.bucket_count - 1)
    stop = small(downtime.buckets[machine * downtime.bucket_count + bucket])
    while downtime.ends[stop] <= time - folded:
        stop += 1
    return small(stop), folded


@kernel
def _after_work(downtime: Downtime, machine: Small, time: int, work: int) -> int:
    """When so much working time has passed."""
    if work == 0:
        return time
    stop, folded = _look_up(downtime, machine, time)
    end = time + work
    while downtime.begins[stop] < end - folded:
        end += downtime.ends[stop] - max(downtime.begins[stop], time - folded)
        stop += 1
    return end


@kernel
def _before_work(downtime: Downtime, machine: Small, time: int, work: int) -> int:
    """The latest moment from which so much working time is left until then."""
    if work == 0:
        return time
    stop, folded = _look_up(downtime, machine, time)
    start = min(time - folded, downtime.begins[stop]) - work
    while downtime.ends[stop - 1] > start:
        stop -= 1
        start -= downtime.ends[stop] - downtime.begins[stop]
    return start + folded


@kernel
def _earliest_span(downtime: Downtime, machine: Small, time: int, duration: int) -> tuple[int, int]:
    stop, folded = _look_up(downtime, machine, time)
    start = time - folded
    unbroken = 1 if downtime.pauses else max(duration, 1)
    while downtime.begins[stop] < start + unbroken:
        start = downtime.ends[stop]
        stop += 1
    end = start + duration
    while downtime.begins[stop] < end:
        end += downtime.ends[stop] - downtime.begins[stop]
        stop += 1
    return start + folded, end + folded


@kernel
def _latest_start(downtime: Downtime, machine: Small, time: int, duration: int) -> int:
    """Of an operation that must have ended by then."""
    if downtime.pauses:
        return _before_work(downtime, machine, time, duration)
    stop, folded = _look_up(downtime, machine, time)
    end = min(time - folded, downtime.begins[stop])
    while downtime.ends[stop - 1] > end - duration:
        stop -= 1
        end = downtime.begins[stop]
    return end - duration + folded


@slot
def has_calendar() -> bool:
    return False


@fills(has_calendar, Calendar)
def _has_calendar() -> bool:
    return True


@slot
def has_started(shop: Any, choice: Small) -> bool:
    return False


@fills(has_started, Calendar)
def _has_started(shop: Any, choice: Small) -> bool:
    return shop.calendar.past_start[choice] != NOT_STARTED


@slot
def real_machine(shop: Any, choice: Small) -> Small:
    """As users know it, also if the operation has started."""
    return shop.machine[choice]


@fills(real_machine, Calendar)
def _real_machine(shop: Any, choice: Small) -> Small:
    return shop.calendar.real_machine[choice]


@slot
def wait_before(shop: Any, choice: Small) -> int:
    """The least time from the end of the job's previous operation."""
    return small(0)


@fills(wait_before, Calendar)
def _wait_before(shop: Any, choice: Small) -> int:
    return shop.calendar.wait_before[choice]


@slot
def wait_after(shop: Any, choice: Small) -> int:
    """It is 0 after a job's last operation."""
    return small(0)


@fills(wait_after, Calendar)
def _wait_after(shop: Any, choice: Small) -> int:
    return shop.calendar.wait_after[choice]


@slot
def counted_setup(shop: Any, choice: Small, is_first: bool, setup: int) -> int:
    """`setup` is that after the previous operation that has yet to start."""
    return setup


@fills(counted_setup, Calendar)
def _counted_setup(shop: Any, choice: Small, is_first: bool, setup: int) -> int:
    return shop.calendar.opening_setup[choice] if is_first or has_started(shop, choice) else setup


@slot
def prepared_at(shop: Any, choice: Small, is_first: bool, free: int, setup: int) -> int:
    """When the choice's machine is set up for it, if it is free from then on."""
    return free + setup


@fills(prepared_at, Calendar)
def _prepared_at(shop: Any, choice: Small, is_first: bool, free: int, setup: int) -> int:
    if is_first:
        return shop.calendar.opening[choice]
    return _after_work(shop.calendar.downtime, shop.machine[choice], free, setup)


@slot
def span_from(shop: Any, choice: Small, earliest: int, duration: int) -> tuple[int, int]:
    """The operation's start and end."""
    return earliest, earliest + duration


@fills(span_from, Calendar)
def _span_from(shop: Any, choice: Small, earliest: int, duration: int) -> tuple[int, int]:
    if has_started(shop, choice):
        return shop.calendar.past_start[choice], shop.calendar.past_end[choice]
    return _earliest_span(shop.calendar.downtime, shop.machine[choice], earliest, duration)


@slot
def start_before(shop: Any, choice: Small, end: int, duration: int) -> int:
    """Of an operation that ends then."""
    return end - duration


@fills(start_before, Calendar)
def _start_before(shop: Any, choice: Small, end: int, duration: int) -> int:
    if has_started(shop, choice):
        return shop.calendar.past_start[choice]
    return _before_work(shop.calendar.downtime, shop.machine[choice], end, duration)


@slot
def tail_of(shop: Any, choice: Small, target: int, by_job: int, by_machine: int, setup: int, duration: int) -> int:
    """How long before the `target` an operation must start, given the same of its two successors."""
    return max(by_job, by_machine + setup) + duration


@fills(tail_of, Calendar)
def _tail_of(shop: Any, choice: Small, target: int, by_job: int, by_machine: int, setup: int, duration: int) -> int:
    downtime = shop.calendar.downtime
    machine = shop.machine[choice]
    for_the_job = target - by_job - wait_after(shop, choice)
    for_the_machine = _before_work(downtime, machine, target - by_machine, setup)
    return target - _latest_start(downtime, machine, min(for_the_job, for_the_machine), duration)


@kernel
def span_of(
    shop: Any, choice: Small, ready: int, is_first: bool, free: int, setup: int, duration: int
) -> tuple[int, int]:
    """The start and the end, when its job is `ready` and its machine `free`."""
    return span_from(shop, choice, max(ready, prepared_at(shop, choice, is_first, free, setup)), duration)
