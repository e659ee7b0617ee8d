"""The peers' half of the benchmarks. It runs in .venv-peers, with JSON on its standard input and output."""

import itertools
import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np


def _moptipy_decoder(data: dict[str, Any]) -> Callable[[np.ndarray], int]:
    from moptipy.examples.jssp.ob_encoding import decode

    matrix = np.array(data["jobs"], np.int32)
    jobs, machines, _ = matrix.shape
    scratch = [np.zeros(size, np.int32) for size in (machines, jobs, jobs)]
    gantt = np.zeros((machines, jobs, 3), np.int32)

    def makespan(row: np.ndarray) -> int:
        decode(row, *scratch, matrix, gantt)
        return int(gantt[:, -1, 2].max())

    return makespan


def moptipy(data: dict[str, Any], rows: list[list[int]]) -> tuple[list[int], float]:
    """It decodes one row per call, and into a whole Gantt chart."""
    makespan = _moptipy_decoder(data)
    table = np.array(rows, np.int32)
    times = []
    for _ in range(10):
        began = time.perf_counter()
        values = [makespan(row) for row in table]
        times.append(time.perf_counter() - began)
    return values, min(times)


def jobshoplib(data: dict[str, Any], rows: list[list[int]]) -> tuple[list[int], float]:
    """Its dispatcher takes one operation per call, and keeps all times."""
    from job_shop_lib import JobShopInstance
    from job_shop_lib.dispatching import Dispatcher

    matrix = np.array(data["jobs"])
    dispatcher = Dispatcher(JobShopInstance.from_matrices(matrix[..., 1].tolist(), matrix[..., 0].tolist()))
    values = []
    began = time.perf_counter()
    for row in rows:
        dispatcher.reset()
        for job in row:
            dispatcher.dispatch(dispatcher.next_operation(job))
        values.append(dispatcher.schedule.makespan())
    return values, time.perf_counter() - began


def pymoo(data: dict[str, Any], population: int, generations: int) -> float:
    """Generations per second of its permutation GA, on moptipy's decoder."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    makespan = _moptipy_decoder(data)
    machines = len(data["jobs"][0])

    class Shop(Problem):
        def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = np.array([makespan(row) for row in (rows // machines).astype(np.int32)])

    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    ga = GA(pop_size=population, eliminate_duplicates=False, **operators)
    ga.setup(Shop(n_var=len(data["jobs"]) * machines, vtype=int), seed=1)
    ga.next()
    began = time.perf_counter()
    for _ in range(generations):
        ga.next()
    return generations / (time.perf_counter() - began)


def cpsat(data: dict[str, Any], seconds: float, workers: int) -> dict[str, Any] | None:
    """The best schedule of the usual interval model."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    solver = cp_model.CpSolver()
    of_orders = {"twet": _window_model, "flowshop": _flow_shop_model}
    starts = of_orders.get(data["problem"], _shop_model)(model, data)
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    if data["problem"] in of_orders:
        return {"order": np.argsort([solver.value(start) for start in starts]).tolist()}
    return {"starts": [[solver.value(start) for start in job] for job in starts]}


def pyjobshop(data: dict[str, Any], seconds: float, workers: int) -> dict[str, Any] | None:
    from pyjobshop import Model

    model = Model()
    count = len(data["jobs"])
    machine_count = 1 + max(machine for job in data["jobs"] for choices in job for machine, _ in choices)
    machines = [model.add_machine(list(map(tuple, breaks))) for breaks in data.get("downtime", [[]] * machine_count)]
    routes = []
    able = defaultdict(list)
    for number, operations in enumerate(data["jobs"]):
        weight, release, due = (
            data.get(key, [usual] * count)[number] for key, usual in (("weight", 1), ("release", 0), ("due", None))
        )
        job = model.add_job(weight=weight, release_date=release, due_date=due)
        routes.append([model.add_task(job=job) for _ in operations])
        for task, choices in zip(routes[-1], operations, strict=True):
            for machine, duration in choices:
                model.add_mode(task, machines[machine], duration)
                able[machine].append((task, data.get("family", range(count))[number]))
        for task, following in itertools.pairwise(routes[-1]):
            model.add_end_before_start(task, following)
    for machine, table in enumerate(data.get("setup", ())):
        for (one, old), (other, new) in itertools.permutations(able[machine], 2):
            model.add_setup_time(machines[machine], one, other, table[old][new])
    model.set_objective(**{"weight_total_tardiness" if data.get("objective") == "tardiness" else "weight_makespan": 1})
    result = model.solve(time_limit=seconds, display=False, num_workers=workers)
    if not np.isfinite(result.objective):
        return None
    tasks = iter(result.best.tasks)
    planned = [[next(tasks) for _ in route] for route in routes]
    return {
        "starts": [[task.start for task in job] for job in planned],
        "machines": [[task.resources[0] for task in job] for job in planned],
    }


def _shop_model(model: Any, data: dict[str, Any]) -> list[Any]:
    is_single = data["problem"] != "multimachine"
    jobs = [[[(op[0], 0, op[1])] if is_single else op for op in job] for job in data["jobs"]]
    lengths = [[max(offset + time for _, offset, time in op) for op in job] for job in jobs]
    horizon = sum(map(sum, lengths))
    busy = defaultdict(list)
    starts = []
    makespan = model.new_int_var(0, horizon, "")
    for job, its_lengths in zip(jobs, lengths, strict=True):
        starts.append([model.new_int_var(0, horizon, "") for _ in job])
        for step, (operation, start, following) in enumerate(
            zip(job, starts[-1], [*starts[-1][1:], makespan], strict=True)
        ):
            end = start + its_lengths[step]
            model.add(
                following == end if data["problem"] == "nowait" and following is not makespan else following >= end
            )
            for machine, offset, duration in operation:
                busy[machine].append(model.new_fixed_size_interval_var(start + offset, duration, ""))
    for intervals in busy.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    return starts


def _flow_shop_model(model: Any, data: dict[str, Any]) -> list[Any]:
    """The job shop's model, with one order for each pair of jobs. It returns the starts on the first machine."""
    times = data["duration"]
    starts = _shop_model(model, {"problem": "jobshop", "jobs": [list(enumerate(job)) for job in times]})
    for one, other in itertools.combinations(range(len(times)), 2):
        is_first = model.new_bool_var("")
        for before, after, holds in ((one, other, is_first), (other, one, ~is_first)):
            for machine, duration in enumerate(times[before]):
                model.add(starts[after][machine] >= starts[before][machine] + duration).only_enforce_if(holds)
    return [job[0] for job in starts]


def _window_model(model: Any, data: dict[str, Any]) -> list[Any]:
    """A horizon of exactly the total duration leaves no room for idle time."""
    total = sum(data["duration"])
    starts = []
    intervals = []
    costs = []
    columns = (data[key] for key in ("duration", "earliest", "due", "early_weight", "late_weight"))
    for duration, earliest, due, early_weight, late_weight in zip(*columns, strict=True):
        start, early, late = (model.new_int_var(0, most, "") for most in (total - duration, earliest, total))
        model.add(early >= earliest - start - duration)
        model.add(late >= start + duration - due)
        starts.append(start)
        intervals.append(model.new_fixed_size_interval_var(start, duration, ""))
        costs.append(early_weight * early + late_weight * late)
    model.add_no_overlap(intervals)
    model.minimize(sum(costs))
    return starts


if __name__ == "__main__":
    peers = {"moptipy": moptipy, "jobshoplib": jobshoplib, "pymoo": pymoo, "cpsat": cpsat, "pyjobshop": pyjobshop}
    print(json.dumps(peers[sys.argv[1]](**json.load(sys.stdin))))
