"""Side by side with other libraries, which `peer_side.py` runs in their own environment."""

import functools
import itertools
import json
import subprocess
from pathlib import Path
from typing import Any

import gpu_sched as gs
from gpu_sched_kernels.backends.cpu import usable_cores

from .measure import backends, best_seconds, print_header, print_row, random_rows, rate

_SECONDS = 10


def peer(name: str, **request: Any) -> Any:
    command = [".venv-peers/bin/python", Path(__file__).with_name("peer_side.py"), name]
    return json.loads(
        subprocess.run(command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True).stdout
    )


def speed() -> None:
    """Decoding beside moptipy and JobShopLib, and GA generations beside pymoo's, on ta41 and one thread."""
    instance = gs.load("ta41")
    data = instance.to_dict()
    rows = random_rows(gs.Evaluator(instance), 2000)
    makespans, peer_seconds = peer("moptipy", data=data, rows=rows.tolist())
    peer_generations = peer("pymoo", data=data, population=1000, generations=5)
    few_makespans, few_seconds = peer("jobshoplib", data=data, rows=rows[:100].tolist())
    assert few_makespans == makespans[:100]
    print_header("per second", "backend", "ours", "peer", "ratio")
    for backend in backends():

        def report(what: str, ours: float, theirs: float, backend: str = backend) -> None:
            print_row(what, backend, rate(ours), rate(theirs), f"{rate(ours / theirs)}×")

        evaluator = gs.Evaluator(instance, backend, threads=1)
        assert evaluator.population(rows).tolist() == makespans
        seconds = best_seconds(functools.partial(evaluator.population, rows))
        report("rows, beside moptipy", len(rows) / seconds, len(rows) / peer_seconds)
        for decoder in ("semi-active", "gap-filling", "justified"):
            schedules = functools.partial(gs.Evaluator(instance, backend, 1, decoder=decoder).schedules, rows)
            schedules()
            ours = len(rows) / best_seconds(schedules)
            report(f"{decoder} schedules, beside JobShopLib's semi-active ones", ours, 100 / few_seconds)
        like_pymoo = {"population": 1000, "crossover": "jox", "decoder": "semi-active"}
        result = gs.solve(instance, "ga", iterations=100, threads=1, backend=backend, **like_pymoo)
        report("generations of 1,000 plain rows, beside pymoo", result.iterations / result.seconds, peer_generations)


def quality() -> None:
    """The default solvers beside CP-SAT, with 10 s and all cores each."""
    instances = [
        gs.load("ta21"),
        gs.load("ta41"),
        gs.load("la26", "nowait"),
        gs.load("la31", "nowait"),
        gs.generate("multimachine", kind="rdata", number=26),
        gs.generate("multimachine", kind="vdata", number=16),
        gs.generate("twet", jobs=40),
        gs.generate("twet", jobs=100),
    ]
    _compare(instances, "cpsat", "CP-SAT")


def flexible_quality() -> None:
    """The flexible shop's default solver beside PyJobShop, likewise."""
    small = {"jobs": 20, "machines": 10, "operations": 10}
    large = {"jobs": 100, "machines": 20, "operations": 10}
    cases = {
        "20×10": small,
        "20×10, set-ups": small | {"families": 5},
        "20×10, tardiness": small | {"objective": "tardiness", "releases": True},
        "20×10, a job shop with due dates": small | {"objective": "tardiness", "alternatives": 1},
        "100×20": large,
        "100×20, all of it": large | {"objective": "tardiness", "releases": True, "families": 5},
    }
    instances = [gs.generate("flexible", **settings) for settings in cases.values()]
    for instance, name in zip(instances, cases, strict=True):
        instance.name = name
    _compare(instances, "pyjobshop", "PyJobShop")


def shift_plant(objective: str, pause: bool) -> gs.FlexibleJobShop:
    """300 orders on 30 machines that work from 8 to 16 on weekdays, for about three months. Times are in minutes."""
    data = gs.generate("flexible", jobs=300, machines=30, operations=8).to_dict()
    jobs = [[[(machine, 3 * time) for machine, time in choices] for choices in job] for job in data["jobs"]]
    day = 24 * 60
    release = [job // 5 * 7 // 5 * day for job in range(len(jobs))]
    shifts = [(number * day + 8 * 60, number * day + 16 * 60) for number in range(26 * 7) if number % 7 < 5]
    breaks = [(0, shifts[0][0]), *((earlier[1], later[0]) for earlier, later in itertools.pairwise(shifts))]
    dates = {"release": release, "due": [time + 7 * day for time in release]} if objective == "tardiness" else {}
    name = f"{objective}, {'with' if pause else 'no'} pauses"
    return gs.FlexibleJobShop(jobs, **dates, objective=objective, downtime=[breaks] * 30, pause=pause, name=name)


def plant_with_shifts() -> None:
    """A plant of 300 orders, 30 machines and three months of shifts beside PyJobShop, likewise."""
    _compare([shift_plant("tardiness", False), shift_plant("makespan", False)], "pyjobshop", "PyJobShop")


def _compare(instances: list[Any], name: str, title: str) -> None:
    """Our checker values the peer's schedule."""
    print_header("problem", "instance", "backend", "ours", title, f"{title} above ours")
    for instance in instances:
        schedule = peer(name, data=instance.to_dict(), seconds=_SECONDS, workers=usable_cores())
        theirs = schedule and gs.verify(instance, schedule)
        for backend in backends():
            ours = gs.solve(instance, time_limit=_SECONDS, backend=backend).objective
            excess = f"{theirs / ours - 1:.1%}" if theirs and ours else "–"
            print_row(instance.problem, instance.name, backend, ours, "none" if theirs is None else theirs, excess)
