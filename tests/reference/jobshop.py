"""The job shop, the slow and obvious way."""

from collections import defaultdict


def objective(data, row):
    done, job_end, machine_end = defaultdict(int), defaultdict(int), defaultdict(int)
    for job in row:
        machine, duration = data["jobs"][job][done[job]]
        done[job] += 1
        job_end[job] = machine_end[machine] = max(job_end[job], machine_end[machine]) + duration
    return max(job_end.values())


def operations(row):
    """The (job, step) of each gene."""
    return [(job, list(row[:i]).count(job)) for i, job in enumerate(row)]


def machine_orders(data, row):
    orders = defaultdict(list)
    for job, step in operations(row):
        orders[data["jobs"][job][step][0]].append((job, step))
    return dict(orders)


def is_acyclic(orders):
    queues, done = [list(order) for order in orders.values()], defaultdict(int)
    while ready := [queue for queue in queues if queue and queue[0][1] == done[queue[0][0]]]:
        done[ready[0].pop(0)[0]] += 1
    return not any(queues)
