"""Seeded random instances. A seed gives the same instance on every platform and in every release."""

import hashlib
from typing import Any, Literal

import numpy as np

from . import limits
from .catalog.taillard import Stream, taillard_flow_times, taillard_jobs
from .errors import InputError
from .flow_orders import johnson, makespan
from .types.flexible import FlexibleJobShop
from .types.flowcost import FlowShopCost
from .types.flowshop import FlowShop
from .types.instance import Instance
from .types.multimachine import MultiMachineShop
from .types.shop import JobShop, NoWaitJobShop
from .types.twet import EarlinessTardiness


def _seed(*parts: object) -> int:
    """A state for Taillard's stream, whose first draws would be alike for small seeds."""
    return 1 + int(hashlib.sha256(repr(parts).encode()).hexdigest(), 16) % (2**31 - 2)


def job_shop(jobs: int = 15, machines: int = 15, seed: int = 1) -> Instance:
    """Taillard's law: durations in 1..99, and every job visits all machines in a random order."""
    limits.at_most(jobs * machines, limits.JOB_SHOP_OPERATIONS, "operations")
    routes = taillard_jobs(jobs, machines, _seed("times", jobs, machines, seed), _seed("routes", jobs, machines, seed))
    return JobShop(routes, name=f"jobshop-{jobs}x{machines}-{seed}")


def no_wait_job_shop(jobs: int = 10, machines: int = 10, seed: int = 1) -> Instance:
    return NoWaitJobShop(job_shop(jobs, machines, seed).to_dict()["jobs"], name=f"nowait-{jobs}x{machines}-{seed}")


# Jobs and machines of the paper's instances 1-5, 6-10, and so on to 40.
_MULTI_MACHINE_SIZES = ((10, 5), (15, 5), (20, 5), (10, 10), (15, 10), (20, 10), (30, 10), (15, 15))


def multi_machine_shop(
    kind: Literal["rdata", "mdata", "vdata", "mdata-paper"] = "rdata",
    number: int = 0,
    jobs: int = 10,
    machines: int = 5,
    seed: int = 1,
) -> Instance:
    """Makuchowski and Nowicki's classes. A `number` in 1..40 stands for a size of their Table 1.

    The paper gives no law for times. Each operation has a main activity of p in 1..99 on its job's random route, and
    the others have an offset in 0..p and a duration in 1..p.

    An operation of `mdata-paper` has the paper's mean of machines / 3 activities. One of `mdata` has more.
    """
    if number > 40:
        raise InputError(f"the paper's instances are numbered 1 to 40, not {number}")
    if number:
        jobs, machines = _MULTI_MACHINE_SIZES[(number - 1) // 5]
    counts = {"rdata": (1, 3), "mdata": (0, 2 * machines / 3), "vdata": (machines / 5, 4 * machines / 5)}[
        kind.removesuffix("-paper")
    ]
    least, most = (min(max(round(count), 1), machines) for count in counts)
    limits.at_most(jobs * machines * (least + most) // 2, limits.OPERATIONS, "activities")
    stream = Stream(_seed(kind, number, jobs, machines, seed))

    def activity_count() -> int:
        if kind != "mdata-paper":
            return stream.draw(least, most)
        return 1 + sum(stream.draw(1, 3 * (most - 1)) <= machines - 3 for _ in range(most - 1))

    def operation(main: int) -> list[tuple[int, int, int]]:
        time = stream.draw(1, 99)
        count = activity_count()
        others = [machine for machine in stream.shuffled(machines) if machine != main][: count - 1]
        return [(main, 0, time), *((machine, stream.draw(0, time), stream.draw(1, time)) for machine in others)]

    routes = [[operation(main) for main in stream.shuffled(machines)] for _ in range(jobs)]
    return MultiMachineShop(routes, name=f"{kind}-{f'{number:02}' if number else f'{jobs}x{machines}'}-{seed}")


def flexible_shop(
    jobs: int = 15,
    machines: int = 6,
    operations: int = 5,
    alternatives: int = 3,
    families: int = 0,
    releases: bool = False,
    objective: Literal["makespan", "tardiness", "flowtime"] = "makespan",
    seed: int = 1,
) -> Instance:
    """Each of a job's `operations` has 1..`alternatives` machines, with durations of 1 to 1.5 times a draw from 1..99.

    Two different families need a set-up of 1..50. Releases lie in the first third of the machines' mean load. A job is
    due after its release and 1.5 times its work, and up to half of that load later. Weights are 1..4.
    """
    if min(operations, alternatives) < 1:
        raise InputError("operations and alternatives must be at least 1")
    limits.at_most(jobs * operations * (1 + min(alternatives, machines)) // 2, limits.OPERATIONS, "alternatives")
    limits.at_most(machines * families**2, limits.SETUPS, "set-up times")
    stream = Stream(_seed("flexible", jobs, machines, operations, alternatives, seed))

    def operation() -> list[tuple[int, int]]:
        time = stream.draw(1, 99)
        count = stream.draw(1, min(alternatives, machines))
        chosen = dict[int, int]()
        while len(chosen) < count:
            chosen[stream.draw(0, machines - 1)] = time + stream.draw(0, time // 2)
        return list(chosen.items())

    routes = [[operation() for _ in range(operations)] for _ in range(jobs)]
    work = [sum(min(time for _, time in choices) for choices in route) for route in routes]
    load = sum(work) // machines
    release = [releases * stream.draw(0, load // 3) for _ in range(jobs)]
    due = [opens + 3 * own // 2 + stream.draw(0, load // 2) for opens, own in zip(release, work, strict=True)]
    weight = [stream.draw(1, 4) for _ in range(jobs)]
    kinds = range(families)
    data: dict[str, Any] = {"due": due, "weight": weight} if objective == "tardiness" else {}
    if families:
        data["family"] = [stream.draw(0, families - 1) for _ in range(jobs)]
        data["setup"] = [
            [[(old != new) * stream.draw(1, 50) for new in kinds] for old in kinds] for _ in range(machines)
        ]
    return FlexibleJobShop(routes, release, objective=objective, **data, name=f"flexible-{jobs}x{machines}-{seed}")


def flow_shop(
    jobs: int = 20, machines: int = 5, objective: Literal["makespan", "flowtime"] = "makespan", seed: int = 1
) -> Instance:
    """Taillard's law: durations in 1..99."""
    limits.at_most(jobs * machines, limits.OPERATIONS, "operations")
    times = taillard_flow_times(jobs, machines, _seed("flowshop", jobs, machines, seed))
    return FlowShop(times, objective, name=f"flowshop-{jobs}x{machines}-{seed}")


def earliness_tardiness(jobs: int = 40, tf: float = 0.6, rdd: float = 0.6, seed: int = 1) -> Instance:
    """Bożejko and Wodecki's law, with the tardiness factor `tf` and the relative range of due dates `rdd`."""
    if max(tf, rdd) > 1:
        raise InputError("tf and rdd must be in 0..1")
    stream = Stream(_seed("twet", jobs, float(tf), float(rdd), seed))
    duration = [stream.draw(1, 100) for _ in range(jobs)]
    low, high = (round(sum(duration) * (1 - tf + side * rdd / 2)) for side in (-1, 1))
    due = [max(stream.draw(low, high), 0) for _ in range(jobs)]
    earliest = [stream.draw(0, date) for date in due]
    weights = ([stream.draw(1, 10) for _ in range(jobs)] for _ in range(2))
    return EarlinessTardiness(duration, earliest, due, *weights, name=f"twet-{jobs}-tf{tf:g}-rdd{rdd:g}-{seed}")


def flow_shop_cost(jobs: int = 100, machines: int = 2, seed: int = 1) -> Instance:
    """Nowicki's law, with each cut clipped to its duration, and the deadline (T₁ + T₂) / 2.

    Beyond two machines every operation can be cut, and T₁ and T₂ are the makespans of Johnson's order on the outer two.
    """
    limits.at_most(jobs * machines, limits.OPERATIONS, "operations")
    stream = Stream(_seed("flowcost", jobs, machines, seed))
    cuttable = [machine == 0 or machines > 2 for machine in range(machines)]
    duration = np.array([[stream.draw(1, 50) for _ in cuttable] for _ in range(jobs)], float)
    most = np.minimum([[can * stream.draw(1, 25) for can in cuttable] for _ in range(jobs)], duration)
    unit_cost = [[can * stream.draw(1, 1000) / 100 for can in cuttable] for _ in range(jobs)]
    deadline = sum(makespan(times, johnson(times)) for times in (duration - most, duration)) / 2
    return FlowShopCost(
        deadline, duration.tolist(), most.tolist(), unit_cost, name=f"flowcost-{jobs}x{machines}-{seed}"
    )
