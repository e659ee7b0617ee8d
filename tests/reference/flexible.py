"""The flexible job shop, naively."""

import itertools


def objective(data, row, machines=None):
    """The objective. Without `machines`, an operation goes where it ends first."""
    jobs, count = data["jobs"], len(data["jobs"])
    family, ready = data.get("family", range(count)), list(data.get("release", [0] * count))
    done, last = [0] * count, {}
    for job in row:
        wanted = None if machines is None else machines[sum(map(len, jobs[:job])) + done[job]]
        ends = {}
        for machine, duration in jobs[job][done[job]]:
            free, before = last.get(machine, (0, None))
            setup = data["setup"][machine][before][family[job]] if "setup" in data and before is not None else 0
            ends[machine] = max(ready[job], free + setup) + duration
        machine = min(ends, key=ends.get) if wanted is None else wanted
        ready[job], done[job], last[machine] = ends[machine], done[job] + 1, (ends[machine], family[job])
    if data.get("objective") != "tardiness":
        return max(ready)
    return sum(
        w * max(end - due, 0) for w, end, due in zip(data.get("weight", [1] * count), ready, data["due"], strict=True)
    )


def machine_vectors(data):
    return itertools.product(*([machine for machine, _ in choices] for job in data["jobs"] for choices in job))
