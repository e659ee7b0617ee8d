"""Operations on several machines, the slow and obvious way."""

from collections import defaultdict
from fractions import Fraction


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
