"""What a search may spend, and the clock that measures it."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

DEFAULT_SECONDS = 10.0
UNLIMITED = 1 << 60  # iterations


@dataclass(frozen=True)
class Budget:
    """None is no limit."""

    seconds: float | None = None
    iterations: int | None = None
    target: float | None = None  # in the user's units
    may_stall: bool = False  # the search also ends when it has plainly nothing left to find

    def part(self, share: float) -> "Budget":
        """Of its time and its iterations."""
        seconds = None if self.seconds is None else share * self.seconds
        return Budget(seconds, None if self.iterations is None else math.ceil(share * self.iterations))


class Moment(NamedTuple):
    """A point in a run."""

    seconds: float = 0.0
    iterations: int = 0


class Clock:
    """A run's time. It includes setting up, and leaves out compiling."""

    def __init__(self) -> None:
        self._began = time.perf_counter()
        self.compile_seconds = 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began - self.compile_seconds

    def move_on(self, seconds: float) -> None:
        """Count time that has passed elsewhere: before a checkpoint, or in another process."""
        self._began -= seconds

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        """The clock stands still in this block."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self.compile_seconds += time.perf_counter() - began
