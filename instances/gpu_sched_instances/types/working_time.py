"""When one machine works. Times are in ticks, and may be fractions."""

import bisect
import math
from collections.abc import Iterable, Iterator
from typing import Any

Span = tuple[int, int]  # from, and up to but without


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order, and with those that overlap or touch joined."""
    result: list[Span] = []
    for begin, end in sorted(spans):
        if result and begin <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], end)
        elif begin < end:
            result.append((begin, end))
    return result


def breaks_between(shifts: list[Span], period: int) -> list[Span]:
    """Within one period. A shift may pass the period's end. A machine with no shifts always works."""
    wrapped = [(max(begin - turn, 0), min(end - turn, period)) for begin, end in shifts for turn in (0, period)]
    edges = [0, *(edge for shift in merged(wrapped) for edge in shift), period]
    return merged(zip(edges[::2], edges[1::2], strict=True)) if shifts else []


class WorkingTime:
    """Its downtimes are listed for some time beyond `folds_from`. From there on they repeat with the `period`."""

    def __init__(self, downtimes: list[Span], folds_from: float, period: int) -> None:
        self.downtimes = downtimes
        self._begins: list[float] = [*(begin for begin, _ in downtimes), math.inf]
        self._ends: list[float] = [*(end for _, end in downtimes), math.inf]
        self._folds_from = folds_from
        self._period = period

    def _from(self, time: Any) -> Iterator[tuple[Any, Any]]:
        """The downtimes that end after this time. The last never begins."""
        while True:
            folded = (time - self._folds_from) // self._period * self._period if time >= self._folds_from else 0
            place = bisect.bisect_right(self._ends, time - folded)
            yield self._begins[place] + folded, self._ends[place] + folded
            time = self._ends[place] + folded

    def until(self, time: int) -> Iterator[Span]:
        """The downtimes that begin before then."""
        for begin, end in self._from(0):
            if begin >= time:
                return
            yield begin, end

    def is_down(self, time: Any) -> bool:
        return bool(next(self._from(time))[0] <= time)

    def after_work(self, time: Any, work: int) -> Any:
        """When so much working time has passed."""
        end = time + work
        for begin, until in self._from(time) if work else ():
            if begin >= end:
                break
            end += until - max(begin, time)
        return end

    def earliest_start(self, time: int, unbroken: int) -> int:
        """From which it works so long at a stretch. Some stretch of each period must be long enough."""
        for begin, until in self._from(time):
            if begin >= time + max(unbroken, 1):
                break
            time = until
        return time
