"""The no-wait job shop, the slow and obvious way."""

from tests.reference.multimachine import gap_filling_makespan


def as_operations(jobs):
    """Each job as one rigid operation."""
    return [
        [[[machine, sum(time for _, time in job[:i]), duration] for i, (machine, duration) in enumerate(job)]]
        for job in jobs
    ]


def objective(data, row):
    return gap_filling_makespan(as_operations(data["jobs"]), row)


def pseudo_active(data, row):
    return min(objective(data, row), objective({"jobs": [job[::-1] for job in data["jobs"]]}, row))
