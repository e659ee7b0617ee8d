"""What a driver has a Dask worker do for its islands. Their host stays on the worker's shelf between calls."""

from typing import NamedTuple

from gpu_sched_cluster.worker import shelf, should_hurry

from .._problems.registry import problem_of
from .._search.budget import Clock
from .._search.parameters import Settings
from .._search.state import Snapshot
from .island_host import Hardware, Host, Order, Report, Terms
from .worker_side import holding_hardware, instance_of


class Founding(NamedTuple):
    """What a host is made from."""

    instance: str  # as JSON
    terms: Terms
    threads: int | None  # as the user asked


class Answer(NamedTuple):
    reports: list[Report]
    hardware: Hardware
    compile_seconds: float


def _new_host(founding: Founding, threads: int) -> Host:
    return Host(problem_of(instance_of(founding.instance)), founding.terms, threads, Clock())


def complete_parameters(request: tuple[Founding, int]) -> Settings:
    founding, sharers = request
    with holding_hardware(founding.terms.backend, founding.threads) as threads:
        return _new_host(founding, threads).complete_parameters(sharers)


def carry_out(request: tuple[Founding | None, float, Order]) -> Answer:
    """The request also has the time on the driver's clock."""
    founding, seconds, order = request
    kept = shelf()
    founding = kept["founding"] = founding or kept["founding"]
    with holding_hardware(founding.terms.backend, founding.threads) as threads:
        if "host" not in kept:
            kept["host"] = _new_host(founding, threads)
        host: Host = kept["host"]
        host.clock.compile_seconds = 0.0
        host.clock.move_on(seconds - host.clock.seconds)
        reports = host.carry_out(order, should_hurry)
    return Answer(reports, host.hardware, host.clock.compile_seconds)


def state_of(island: int) -> Snapshot:
    return dict(shelf()["host"].parts(island))
