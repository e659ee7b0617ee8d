"""One round of one island, on a worker or in this process. It takes a saved run and gives another."""

import contextlib
import functools
import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gpu_sched_cluster.worker import is_cancelled
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.registry import from_dict
from gpu_sched_kernels.backends.choose import cuda_obstacle

from .._output.text import Json
from .._search.algorithm import Algorithm
from .._search.budget import Budget, Search, Stop
from .._search.hardware import backend_for
from .._search.migration import Island, Migrants
from .._search.model import Solution
from .._search.saved import RUN, capture, json_of, resume
from .._search.steps import Stateful
from .registry import problem_of
from .versions import identity_of_code
from .worker_side import holding_hardware

State = Mapping[str, np.ndarray]


class Report(NamedTuple):
    objective: float
    solution: Solution  # None unless it is better than the best that the island was told of
    iterations: int
    evaluations: int
    migrants: Migrants
    is_over: bool
    hardware: tuple[str, str, int]  # backend, device and threads
    compile_seconds: float


@functools.lru_cache(maxsize=8)
def instance_of(text: str) -> Instance:
    return from_dict(json.loads(text), "")


def instance_text(instance: Instance) -> str:
    return json.dumps(instance.to_dict() | {"name": instance.name}, separators=(",", ":"))


def _opened(order: Json, threads: int | None, should_stop: Callable[[], bool]) -> tuple[Search, Algorithm]:
    problem = problem_of(instance_of(order["instance"]))
    budget = Budget(*order["budget"])
    algorithm = problem.algorithm(order["algorithm"])
    backend = backend_for(algorithm, problem, budget, order["parameters"], order["backend"], threads)
    return Search(problem, backend, budget, order["seed"], lambda _: should_stop()), algorithm


def complete_parameters(order: Json, threads: int | None) -> Json:
    search, algorithm = _opened(order, threads, lambda: False)
    with search.backend.active():
        return algorithm.complete(order["parameters"], search)


def run_round(
    state: State | None, order: Json, threads: int | None, should_stop: Callable[[], bool]
) -> tuple[State, Report]:
    """With an iteration budget the outcome depends on the arguments alone, so a lost round can be done again."""
    search, algorithm = _opened(order, threads, should_stop)
    backend = search.backend
    search.parameters = order["parameters"]

    def take_in(island: Stateful) -> None:
        if order["migrants"] and isinstance(island, Island):
            island.take_in(order["migrants"])

    def end_round() -> None:
        if isinstance(island := search.tracked, Island):
            is_timed = search.budget.iterations is None
            if (
                search.seconds >= order["until"]
                if is_timed
                else search.spent >= order["until"] and island.is_between_generations
            ):
                raise Stop("round")

    with backend.active(), contextlib.closing(search):
        if state is not None:
            resume(search, json_of(state[RUN]) | {"history": [], "seconds": order["seconds"]}, state, take_in)
        else:
            search.take_over(None, None, order["seconds"])
            search.start = order["start"] and search.problem.from_schedule(order["start"])
        search.between_steps = end_round
        before = (search.iterations, search.evaluations)
        stopped_by = (
            "finished"
            if state is not None and not search.resumed
            else search.run(lambda: algorithm.begin(search, order["parameters"]))
        )
        if stopped_by in ("callback", "interrupt"):
            raise InterruptedError(stopped_by)
        goes_on = stopped_by == "round"
        island = search.tracked if goes_on and isinstance(search.tracked, Island) else None
        report = Report(
            search.objective,
            search.best if search.objective < order["best"] else None,
            search.iterations - before[0],
            search.evaluations - before[1],
            island.emigrants(order["parameters"]["migrants"]) if island else {},
            not goes_on,
            (backend.name, backend.device, backend.threads),
            search.compile_seconds,
        )
        return dict(capture(search, {}, with_state=goes_on)), report


def prepare_worker(order: Json) -> Json:
    """Whether this worker can have islands, and the parameters that would suit it."""
    if identity_of_code() != order["code"]:
        return {"obstacle": f"it has gpu-sched {identity_of_code()}, and this is {order['code']}"}
    if order["backend"] == "cuda" and (obstacle := cuda_obstacle()):
        return {"obstacle": obstacle}
    with holding_hardware(order["backend"], order["threads"]) as threads:
        return {
            "parameters": complete_parameters(order, threads),
            "has_gpu": order["backend"] != "cpu" and not cuda_obstacle(),
        }


def run_on_worker(state: State | None, order: Json) -> tuple[State, Report]:
    with holding_hardware(order["backend"], order["threads"]) as threads:
        return run_round(state, order, threads, is_cancelled)
