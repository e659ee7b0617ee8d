"""Sizes pieces of work so that each lasts a short, steady time on any hardware."""

import time
from collections.abc import Iterator


class Pacer:
    """Learns how much work fits in `seconds`. Results must not depend on how the work is cut."""

    def __init__(self, first_size: int, smallest: int = 1, seconds: float = 0.04) -> None:
        self._size = max(first_size, smallest)
        self._smallest = smallest
        self._seconds = seconds

    def pieces(self, total: int) -> Iterator[range]:
        """Consecutive ranges that cover `range(total)`, timed from one to the next."""
        first = 0
        while first < total:
            piece = range(first, min(first + self._size, total))
            began = time.perf_counter()
            yield piece
            fitting = len(piece) * self._seconds / max(time.perf_counter() - began, 1e-6)
            self._size = max(self._smallest, int(min(fitting, 4 * self._size)))
            first = piece.stop
