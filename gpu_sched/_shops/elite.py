"""The population of a memetic search: good solutions, kept apart by a distance that shrinks as the budget is spent.

The replacement rule is Constantino and Segura's (2022). Solutions are vectors, and distance is the sum of differences.
"""

from typing import NamedTuple

import numpy as np


class Members(NamedTuple):
    """One row each."""

    objectives: np.ndarray
    coordinates: np.ndarray
    solutions: np.ndarray

    def take(self, chosen: np.ndarray | list[int]) -> "Members":
        return Members(*(column[chosen] for column in self))


class Elite:
    def __init__(self, size: int, width: int, length: int) -> None:
        self.size = size
        self.members = Members(np.zeros(0, int), np.zeros((0, width), np.int32), np.zeros((0, length), int))
        self._spread = 0.0  # the mean distance in the first full population

    @property
    def is_full(self) -> bool:
        return len(self.members.objectives) >= self.size

    def admit(self, children: Members, separation: float) -> None:
        """Keep the best that lie `separation` times the first spread from all better ones, and then the most remote."""
        pool = Members(*map(np.concatenate, zip(children, self.members, strict=True)))
        ranking = np.argsort(pool.objectives, kind="stable")
        if len(ranking) < self.size:
            self.members = pool
            return
        points, threshold = pool.coordinates[ranking], separation * self._spread
        nearest, kept, total = np.full(len(ranking), np.inf), [], 0
        for _ in range(self.size):
            best_apart = (nearest > threshold).argmax()
            kept.append(best_apart if nearest[best_apart] > threshold else nearest.argmax())
            distances = np.abs(points - points[kept[-1]]).sum(axis=1)
            nearest, total = np.minimum(nearest, distances), total + distances
            nearest[kept[-1]] = -1
        self.members = pool.take(ranking[kept])
        self._spread = self._spread or float(np.mean(total)) / self.size * len(ranking) / (len(ranking) - 1)

    def parents(self, first_lots: np.ndarray, second_lots: np.ndarray) -> tuple[Members, Members]:
        """Two different members for each pair of lots in [0, 1)."""
        first, gap = (first_lots * self.size).astype(int), (second_lots * (self.size - 1)).astype(int)
        return self.members.take(first), self.members.take((first + 1 + gap) % self.size)
