"""Earliness and tardiness, the slow and obvious way."""


def job_cost(data, job, end):
    early, late = max(0, data["earliest"][job] - end), max(0, end - data["due"][job])
    return data["early_weight"][job] * early + data["late_weight"][job] * late


def objective(data, row):
    return sum(job_cost(data, job, sum(data["duration"][j] for j in row[: i + 1])) for i, job in enumerate(row))


def construction(data, name):
    jobs, early, late = range(len(data["due"])), data["early_weight"], data["late_weight"]
    weights = {"u": early, "w": late}.get(name.partition("-")[2], [u + w for u, w in zip(early, late, strict=True)])
    queue, front, back = sorted(jobs, key=lambda job: -weights[job]), [], []
    if name == "agre-f":
        for _ in jobs:
            waiting = sorted(set(jobs) - set(front), key=lambda job: (data["due"][job], job))
            front.append(min(waiting, key=lambda job: objective(data, [*front, job])))
    elif name == "agre-uw":
        for job in queue:
            first = sum(data["duration"][j] for j in [*front, job])
            last = sum(data["duration"][j] for j in jobs if j not in back)
            front, back = (
                ([*front, job], back)
                if job_cost(data, job, first) <= job_cost(data, job, last)
                else (front, [job, *back])
            )
    else:
        for job in queue:
            options = [[*front[:i], job, *front[i:]] for i in range(len(front), -1, -1)]
            front = min(options, key=lambda row: objective(data, row))
    return front + back


def rearrangements(part):
    """The part as it is, and after each move that spans all of it."""
    return [part, part[1:] + part[:1], part[-1:] + part[:-1], part[-1:] + part[1:-1] + part[:1]][
        : 4 if len(part) > 1 else 1
    ]


def best_independent_moves(data, row, done=()):
    if not row:
        return objective(data, list(done))
    return min(
        best_independent_moves(data, row[size:], (*done, *part))
        for size in range(1, len(row) + 1)
        for part in rearrangements(row[:size])
    )
