"""Large instances."""

import numpy as np

import gpu_sched as gs

from .measure import backends, print_header, print_row, with_peak_memory


def largest_multi_machine_class() -> None:
    """The paper's 1,000 TMN iterations on its largest class, which took its authors an hour."""
    print_header("instance", "activities", "backend", "iterations", "seconds", "gain over IN")
    for backend in backends():
        for number in (36, 37):
            instance = gs.generate("multimachine", kind="vdata", number=number)
            result = gs.solve(instance, "tmn", backend=backend)
            gain = 1 - result.objective / result.history[0]["objective"]
            activities = sum(len(operation) for job in instance.to_dict()["jobs"] for operation in job)
            print_row(instance.name, activities, backend, result.iterations, f"{result.seconds:.1f}", f"{gain:.1%}")


def large_instances() -> None:
    """The default solvers on 1,000 jobs with a limit of 5 s: the time taken, and peak memory."""
    print_header("problem", "size", "backend", "seconds", "first objective", "last objective", "lower bound", "peak MB")
    for problem in ("jobshop", "nowait", "multimachine", "flexible", "twet", "flowcost"):
        for backend in backends():
            cells, peak = with_peak_memory(_solve_large, problem, backend)
            print_row(problem, *cells, peak)


def _solve_large(problem: str, backend: str) -> list[object]:
    if problem == "twet":  # with durations up to a million
        data = gs.generate("twet", jobs=1000).to_dict()
        times = (10_000 * np.array(data[key]) for key in ("duration", "earliest", "due"))
        noise = np.random.default_rng(0).integers(0, 10_000, 1000)
        instance = gs.EarlinessTardiness(next(times) - noise, *times, data["early_weight"], data["late_weight"])
    else:
        machines = {"jobshop": 100, "flexible": 50, "flowcost": 2}.get(problem, 10)
        instance = gs.generate(problem, jobs=1000, machines=machines)
    result = gs.solve(instance, time_limit=5, backend=backend)
    values = (f"{value:.10g}" for value in (result.history[0]["objective"], result.objective, result.lower_bound))
    return [instance.size, backend, f"{result.seconds:.2f}", *values]
