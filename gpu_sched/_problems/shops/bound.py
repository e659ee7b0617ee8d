"""The one-machine lower bound on a makespan."""

import heapq

import numpy as np

_MOST_EXAMINED = 30_000  # operations, one by one. The other machines count by their totals


def one_machine_bound(machine: np.ndarray, head: np.ndarray, duration: np.ndarray, tail: np.ndarray) -> int:
    """The most that any machine needs alone, if it may interrupt work. It is never below the longest job."""
    order = np.argsort(machine.astype(np.int16), kind="stable")
    first = np.flatnonzero(np.diff(machine[order], prepend=-1))
    head = head[order]
    duration = duration[order]
    tail = tail[order]
    at_least, at_most = (
        np.add.reduceat(duration, first) + extreme.reduceat(head, first) + extreme.reduceat(tail, first)
        for extreme in (np.minimum, np.maximum)
    )
    bound = int(max((head + duration + tail).max(), at_least.max()))
    stops = [*first[1:], len(order)]
    left = _MOST_EXAMINED
    for number in np.argsort(-at_least, kind="stable"):
        own = slice(first[number], stops[number])
        if at_most[number] > bound and own.stop - own.start <= left:
            tasks = np.stack([head[own], duration[own], tail[own]], axis=1)[np.argsort(head[own])]
            bound = max(bound, _jackson_preemptive(tasks.tolist()))
            left = left - len(tasks)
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
