"""What the Evaluator offers beside one makespan per row, on ta41 and one thread."""

from collections.abc import Callable
from functools import partial

import numpy as np

import gpu_sched as gs

from .measure import backends, best_seconds, print_header, print_row, rate

_ROWS = 10_000
_SCENARIOS = 128
_STACK = (512, 64)  # shops of 10×10, and rows of each
_WALKS = (8, 5000)  # and their iterations


def beside_makespans() -> None:
    """Times, decoders, scenarios, stacks, keys and local search, each beside a plain way to the same or to less."""
    print_header("per second", "backend", "ours", "beside", "theirs", "ratio")
    for backend in backends():
        _measure(backend)


def _measure(backend: str) -> None:
    def per_second(count: int, call: Callable[[], object]) -> float:
        call()
        return count / best_seconds(call)

    def report(what: str, ours: float, beside: str, theirs: float) -> None:
        print_row(what, backend, rate(ours), beside, rate(theirs), f"{ours / theirs:.2f}×")

    shop = gs.load("ta41")
    evaluator = gs.Evaluator(shop, backend, 1)
    rows = evaluator.random(_ROWS)
    rng = np.random.default_rng(0)
    plain = per_second(_ROWS, partial(evaluator.population, rows))
    report("rows with all start times", per_second(_ROWS, partial(evaluator.schedules, rows)), "makespans", plain)
    for decoder in ("gap-filling", "justified"):
        decode = partial(gs.Evaluator(shop, backend, 1, decoder=decoder).population, rows)
        report(f"rows, {decoder}", per_second(_ROWS, decode), "makespans", plain)
    whole = rng.integers(1, 100, (_SCENARIOS, rows.shape[1]))
    for kind, durations in (("whole", whole), ("real", whole / 3)):
        scenarios = partial(evaluator.population, rows[:1000], durations=durations)
        report(f"rows × {kind} scenarios", per_second(1000 * _SCENARIOS, scenarios), "makespans", plain)

    keys = rng.random(rows.shape)
    by_numpy = per_second(_ROWS, lambda: evaluator.genes[keys.argsort(axis=1)])
    report("rows from keys", per_second(_ROWS, partial(evaluator.from_keys, keys)), "NumPy's argsort", by_numpy)

    shops, each = _STACK
    machines = rng.random((shops, 10, 10)).argsort(axis=2)
    durations = rng.integers(1, 100, machines.shape)
    stacked = gs.Evaluator(gs.JobShops(machines, durations), backend, 1).random(each)

    def as_a_stack() -> object:
        return gs.Evaluator(gs.JobShops(machines, durations), backend, 1).population(stacked)

    def one_by_one() -> object:
        routes = np.stack([machines, durations], axis=3)
        return [gs.Evaluator(gs.JobShop(routes[i]), backend, 1).population(stacked[i]) for i in range(shops)]

    report("new 10×10 shops in a stack", per_second(shops, as_a_stack), "one by one", per_second(shops, one_by_one))

    walks, length = _WALKS
    good = evaluator.improve(rows[:walks], iterations=length).rows
    tabu = partial(gs.solve, shop, "tabu", iterations=walks * length, walks=walks, backend=backend, threads=1)
    improving = per_second(walks * length, partial(evaluator.improve, good, iterations=length))
    report("iterations of `improve`", improving, "`tabu`", per_second(walks * length, tabu))
