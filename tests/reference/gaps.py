"""Gap filling for job shops and flexible shops, by trying every start in turn."""

import itertools


def fill_gaps(data, row, machines=None):
    """Per job and step: its machine, start and end. Times must be whole."""
    jobs = [[step if isinstance(step[0], list) else [step] for step in job] for job in data["jobs"]]
    family, release = data.get("family", range(len(jobs))), data.get("release", [0] * len(jobs))
    placed, busy = [[] for _ in jobs], {}

    def setup(machine, before, after):
        return data["setup"][machine][family[before]][family[after]] if "setup" in data else 0

    def earliest(job, machine, duration):
        runs = busy.get(machine, [])
        for start in itertools.count(placed[job][-1][2] if placed[job] else release[job]):
            for place in reversed(range(len(runs) + 1)):
                before, after = runs[:place][-1:], runs[place:][:1]
                if all(end + setup(machine, other, job) <= start for _, end, other in before) and all(
                    start + duration + setup(machine, job, other) <= begin and start < end
                    for begin, end, other in after
                ):
                    return start + duration, start, machine, place

    for job in row:
        wanted = None if machines is None else machines[sum(map(len, jobs[:job])) + len(placed[job])]
        options = [earliest(job, *choice) for choice in jobs[job][len(placed[job])] if wanted in (None, choice[0])]
        end, start, machine, place = min(options, key=lambda option: option[0])
        busy.setdefault(machine, []).insert(place, (start, end, job))
        placed[job].append((machine, start, end))
    return placed
