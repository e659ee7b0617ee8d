"""A flexible shop with a calendar, one tick at a time. Times are whole numbers."""

import itertools


def works(data, machine, tick):
    shifts = data["shifts"][machine] if "shifts" in data else []
    in_shift = not shifts or any((tick - begin) % data["period"] < end - begin for begin, end in shifts)
    return in_shift and not any(begin <= tick < end for begin, end in data["downtime"][machine])


def after_work(data, machine, time, work):
    while work:
        work -= works(data, machine, time)
        time += 1
    return time


def earliest_span(data, machine, time, duration):
    for start in itertools.count(time):
        end = after_work(data, machine, start, duration)
        if works(data, machine, start) and (data.get("pause") or end == start + duration):
            return start, end
    return None


def semi_active(data, row, machines):
    """The starts per job, and the named objectives. What has started comes first, where it is."""
    jobs = data["jobs"]
    started = data.get("started", [[]] * len(jobs))
    family, release = data.get("family", range(len(jobs))), data.get("release", [0] * len(jobs))
    ready, starts, ends, last, setups = list(release), [[] for _ in jobs], {}, {}, 0
    past = sorted(
        (start, dict(jobs[job][step])[machine] > 0, job)
        for job, own in enumerate(started)
        for step, (machine, start) in enumerate(own)
    )
    to_come = [job for place, job in enumerate(row) if list(row[:place]).count(job) >= len(started[job])]
    for fixed, job in [*((start, job) for start, _, job in past), *((None, job) for job in to_come)]:
        step = len(starts[job])
        machine = machines[sum(map(len, jobs[:job])) + step]
        free, before = last.get(machine, (0, None))
        setup = data["setup"][machine][before][family[job]] if "setup" in data and before is not None else 0
        earliest = max(ready[job], after_work(data, machine, free, setup), data.get("now", 0))
        start, end = earliest_span(data, machine, earliest if fixed is None else fixed, dict(jobs[job][step])[machine])
        starts[job].append(start)
        last[machine], ends[job], setups = (end, family[job]), end, setups + setup
        ready[job] = end + (data["wait"][job][step] if "wait" in data else 0)
    late = (max(ends[job] - due, 0) for job, due in enumerate(data["due"]))
    tardiness = sum(weight * time for weight, time in zip(data.get("weight", itertools.repeat(1)), late, strict=False))
    return starts, {"makespan": max(ends.values()), "tardiness": tardiness, "setup": setups}
