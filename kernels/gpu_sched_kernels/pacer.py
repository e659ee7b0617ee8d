"""Sizes pieces of work so that each lasts a short, steady time on any hardware."""

import time
from collections.abc import Iterator


class Pacer:
    """Learns how much work fits in `seconds`, in multiples of `smallest`. Results must not depend on the cuts."""

    def __init__(self, first_size: int, smallest: int = 1, seconds: float = 0.04) -> None:
        self._smallest = smallest
        self._size = self._rounded(first_size)
        self._seconds = seconds

    def pieces(self, total: int) -> Iterator[range]:
        """Consecutive ranges that cover `range(total)`, timed from one to the next."""
        first = 0
        while first < total:
            piece = range(first, min(first + self._size, total))
            began = time.perf_counter()
            yield piece
            fitting = len(piece) * self._seconds / max(time.perf_counter() - began, 1e-6)
            self._size = self._rounded(min(fitting, 4 * self._size))
            first = piece.stop

    def _rounded(self, size: float) -> int:
        return max(int(size) // self._smallest, 1) * self._smallest
