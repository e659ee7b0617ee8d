"""The population of a memetic search: good solutions, kept apart by a distance that shrinks as the budget is spent.

The replacement rule is Constantino and Segura's (2022). Solutions are vectors, and distance is the sum of differences.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_sched_kernels.rng import draw_below


class Member(NamedTuple):
    objective: int
    coordinates: np.ndarray
    solution: Any


class Elite:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Member] = []
        self._spread = 0.0  # the mean distance in the first full population

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.size

    def admit(self, children: list[Member], separation: float) -> None:
        """Keep the best that lie `separation` times the first spread from all better ones, and then the most remote."""
        pool = sorted(children + self.members, key=lambda member: member.objective)
        if len(pool) < self.size:
            self.members = pool
            return
        points = np.stack([member.coordinates for member in pool])
        nearest = np.full(len(pool), np.inf)
        self.members, distances = [], []
        for _ in range(self.size):
            apart = np.flatnonzero(nearest > separation * self._spread)
            chosen = int(apart[0] if len(apart) else np.argmax(nearest))
            self.members.append(pool[chosen])
            distances.append(np.abs(points - points[chosen]).sum(axis=1))
            nearest = np.minimum(nearest, distances[-1])
            nearest[chosen] = -1
        self._spread = self._spread or float(np.sum(distances)) / (self.size * max(len(pool) - 1, 1))

    def parents(self, key: int) -> tuple[Member, Member]:
        """Two different members."""
        pool = list(self.members)
        first = pool.pop(draw_below(key, 0, len(pool)))
        return first, pool[draw_below(key, 1, len(pool))]
