"""Operations on several machines, the slow and obvious way."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise


def objective(data, row):
    return gap_filling_makespan(data["jobs"], row)


def gap_filling_makespan(jobs, row):
    """Each operation tries, in order, every start at which it could be held up by something."""
    busy, done, ready = defaultdict(list), defaultdict(int), defaultdict(int)
    for job in row:
        operation = [(machine, exact(offset), exact(time)) for machine, offset, time in jobs[job][done[job]]]
        done[job] += 1
        starts = {ready[job]} | {end - offset for machine, offset, _ in operation for _, end in busy[machine]}
        start = min(start for start in starts if start >= ready[job] and fits(operation, start, busy))
        for machine, offset, time in operation:
            busy[machine].append((start + offset, start + offset + time))
        ready[job] = start + max(offset + time for _, offset, time in operation)
    makespan = max(ready.values())
    return int(makespan) if makespan == int(makespan) else float(makespan)


def fits(operation, start, busy):
    return all(
        end <= start + offset or start + offset + time <= begin
        for machine, offset, time in operation
        for begin, end in busy[machine]
    )


def exact(value):
    return value if isinstance(value, int) else Fraction(value).limit_denominator(10**6)


def activity_graph_starts(jobs, orders):
    """Bellman-Ford on the paper's graph, a node per activity. Operation starts, or None if a cycle is positive.

    `orders` maps a machine to its (job, step) pairs in sequence.
    """
    weight, offsets, arcs = {}, {}, []
    for job, operations in enumerate(jobs):
        for step, operation in enumerate(operations):
            nodes = [(job, step, machine) for machine, _, _ in operation]
            for node, (_, offset, duration) in zip(nodes, operation, strict=True):
                offsets[node], weight[node] = offset, duration
            for a, b in pairwise(nodes):
                arcs += [(a, b, offsets[b] - offsets[a] - weight[a]), (b, a, offsets[a] - offsets[b] - weight[b])]
            if step:
                closing = max(operations[step - 1], key=lambda activity: activity[1] + activity[2])
                arcs.append(((job, step - 1, closing[0]), min(nodes, key=offsets.get), 0))
    for machine, order in orders.items():
        arcs += [((*a, machine), (*b, machine), 0) for a, b in pairwise(order)]
    begin = dict.fromkeys(weight, 0)
    for _ in range(len(weight) + 1):
        before = dict(begin)
        for a, b, length in arcs:
            begin[b] = max(begin[b], begin[a] + weight[a] + length)
        if begin == before:
            return [
                begin[job, step, op[0][0]] - op[0][1] for job, ops in enumerate(jobs) for step, op in enumerate(ops)
            ]
    return None
