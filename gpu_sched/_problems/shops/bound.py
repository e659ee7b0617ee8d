"""The one-machine lower bound on a makespan."""

import heapq

import numpy as np

_MOST_EXAMINED = 100_000  # operations, one by one. The other machines count by their totals


def one_machine_bound(machine: np.ndarray, head: np.ndarray, duration: np.ndarray, tail: np.ndarray) -> int:
    """The most that any machine needs alone, if it may interrupt work. It is never below the longest job."""
    order = np.argsort(machine.astype(np.int16), kind="stable")
    first = np.flatnonzero(np.diff(machine[order], prepend=-1))
    tasks, load = np.stack([head, duration, tail], axis=1)[order], np.add.reduceat(duration[order], first)
    at_least, at_most = (
        load + extreme.reduceat(tasks[:, ::2], first).sum(axis=1) for extreme in (np.minimum, np.maximum)
    )
    bound, groups, examined = int(max((head + duration + tail).max(), at_least.max())), np.split(tasks, first[1:]), 0
    for number in np.argsort(-at_least, kind="stable"):
        if at_most[number] > bound and examined < _MOST_EXAMINED:
            bound, examined = (
                max(bound, _jackson_preemptive(sorted(groups[number].tolist()))),
                examined + len(groups[number]),
            )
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
