"""The one-machine lower bound on a makespan."""

import heapq

import numpy as np


def one_machine_bound(machine: np.ndarray, head: np.ndarray, duration: np.ndarray, tail: np.ndarray) -> int:
    """The most that any machine needs alone, if it may interrupt work. It is never below the longest job."""
    order = np.lexsort((head, machine))
    groups = np.split(np.stack([head, duration, tail], axis=1)[order], np.flatnonzero(np.diff(machine[order])) + 1)
    bound = int((head + duration + tail).max())
    for group in sorted(groups, key=lambda group: -group[:, 1].sum()):
        if group[-1, 0] + group[:, 1].sum() + group[:, 2].max() > bound:  # else this machine cannot raise it
            bound = max(bound, _jackson_preemptive(group.tolist()))
    return bound


def _jackson_preemptive(tasks: list[list[int]]) -> int:
    """Always run the released task with the longest tail. `tasks` are (head, duration, tail), sorted by head."""
    released: list[tuple[int, int]] = []
    now = bound = 0
    for head, duration, tail in [*tasks, [1 << 62, 0, 0]]:
        while released and now < head:
            negated_tail, left = heapq.heappop(released)
            if now + left > head:
                heapq.heappush(released, (negated_tail, now + left - head))
            else:
                bound = max(bound, now + left - negated_tail)
            now = min(now + left, head)
        now = head
        heapq.heappush(released, (-tail, duration))
    return bound
