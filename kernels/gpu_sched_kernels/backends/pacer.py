"""Sizes pieces of work so that each lasts a short, steady time on any hardware."""

import time


class Pacer:
    """Learns how much work fits in `seconds`, in multiples of `smallest`. Results must not depend on the cuts."""

    def __init__(self, first_size: int, smallest: int = 1, seconds: float = 0.04) -> None:
        self._smallest = smallest
        self._size = self._rounded(first_size)
        self._seconds = seconds

    def take(self, most: int) -> int:
        """The size of the next piece, which begins now."""
        self._taken = min(self._size, most)
        self._began = time.perf_counter()
        return self._taken

    def learn(self) -> None:
        """That piece is done."""
        fitting = self._taken * self._seconds / max(time.perf_counter() - self._began, 1e-6)
        self._size = self._rounded(min(fitting, 4 * self._size))

    def _rounded(self, size: float) -> int:
        return max(int(size) // self._smallest, 1) * self._smallest
