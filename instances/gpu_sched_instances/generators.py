"""Seeded random instances. A seed gives the same instance on every platform and in every release."""

import hashlib
from collections.abc import Callable

from . import limits
from .catalog.taillard import taillard_jobs
from .types.instance import Instance
from .types.shop import JobShop, NoWaitJobShop


def _seed(*parts: object) -> int:
    """A state for Taillard's stream, whose first draws would be alike for small seeds."""
    return 1 + int(hashlib.sha256(repr(parts).encode()).hexdigest(), 16) % (2**31 - 2)


def job_shop(jobs: int = 15, machines: int = 15, seed: int = 1) -> Instance:
    """Taillard's law: durations in 1..99, and every job visits all machines in a random order."""
    limits.at_most(jobs * machines, limits.OPERATIONS, "operations")
    routes = taillard_jobs(jobs, machines, _seed("times", jobs, machines, seed), _seed("routes", jobs, machines, seed))
    return JobShop(routes, name=f"jobshop-{jobs}x{machines}-{seed}")


def no_wait_job_shop(jobs: int = 10, machines: int = 10, seed: int = 1) -> Instance:
    return NoWaitJobShop(job_shop(jobs, machines, seed).to_dict()["jobs"], name=f"nowait-{jobs}x{machines}-{seed}")


GENERATORS: dict[str, Callable[..., Instance]] = {
    "jobshop": job_shop,
    "nowait": no_wait_job_shop,
}
