"""`alternating`, `exact`, `ga` and `hybrid`."""

import itertools
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.types.flowcost import FlowShopCost

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.genetic.algorithm import default_population, genetic_algorithm
from ..._search.hardware import fitting_count
from ..._search.parameters import Parameter, Settings
from ..._search.stages import Stage, Stages
from ..._search.steps import Script, Step, Stepper, Steps
from ..shops.flow_orders import short_order
from .descent import bytes_per_descent, descents_from_the_best
from .model import FlowCostModel
from .proof import MOST_VARIABLES, can_be_trusted, cheapest_orders, fits_model
from .shop import is_papers_case, polynomial_case

_PROOF_TOLERANCE = 1e-5
_PART_BEFORE_PROVING = 0.3


def _step(model: FlowCostModel, order: np.ndarray) -> Step:
    return Step(model.cost(order), lambda: model.plan(order), evaluations=1)


def _begin(search: Search) -> Generator[Step, None, FlowCostModel]:
    """Leaves a feasible solution in `search.best`."""
    order = yield from search.problem.shortest.search(search)  # type: ignore[attr-defined]
    model = FlowCostModel(search.instance, search.backend)
    yield _step(model, order)
    return model


def _alternate(search: Search, model: FlowCostModel, rounds: int) -> Steps:
    """The paper's section 5: the shortest order for the cuts, and the cheapest cuts for the order, in turn."""
    for _ in range(rounds - 1):
        before = search.objective
        yield _step(model, short_order(search.instance.duration - search.best.compression, search.backend))
        if search.objective >= before:
            return


def _prove(search: Search, model: FlowCostModel, meanwhile: Steps | None = None) -> Steps:
    """HiGHS works in a process of its own, so another search can go on `meanwhile`."""
    if search.backend.name != "cpu":
        yield Step(note="HiGHS ran on the CPU")
    if not can_be_trusted(search.instance):
        yield Step(note="the times span too wide a range for HiGHS's bounds to count as proof")
    for news in cheapest_orders(search.instance, model.deadline, search.best, wait=meanwhile is None):
        if news.has_died:
            yield Step(note="HiGHS's process ended unexpectedly, perhaps for want of memory, so it proved nothing")
        if news.solution is not None:
            yield _step(model, news.solution)
        if news.is_last and abs(news.bound - search.objective) <= _PROOF_TOLERANCE * search.objective:
            yield Step(lower_bound=search.objective)
        yield Step(lower_bound=news.bound if news.bound <= search.objective else 0)
        if meanwhile:
            yield next(meanwhile)


def _try_all_orders(search: Search, model: FlowCostModel) -> Steps:
    backend = search.backend
    orders = np.array(list(itertools.permutations(model.genes)), np.int32)
    costs = backend.zeros(len(orders), np.float64)
    model.evaluate(backend.upload_table(orders, np.int32), costs, len(orders))
    yield _step(model, orders[backend.argmin(costs)])._replace(evaluations=len(orders))
    yield Step(lower_bound=search.objective)


def _run_alternating(search: Search, rounds: int) -> Steps:
    model = yield from _begin(search)
    yield from _alternate(search, model, rounds)


def _refuse_exact(shop: FlowShopCost, given: Settings) -> None:
    if not fits_model(shop):
        raise InputError(f"exact is limited to jobs² × (machines + 1) ≤ {MOST_VARIABLES:,}; use the default algorithm")


def _run_exact(search: Search) -> Steps:
    model = yield from _begin(search)
    yield from _prove(search, model)


def _before_descents(search: Search) -> Steps:
    shop = search.instance
    if case := polynomial_case(shop):
        search.problem.fallback()  # raises if the deadline cannot be met
        yield Step(note=f"a polynomial case: equal unit costs, and {case[0]}")
        yield _step(FlowCostModel(shop, search.backend), case[1])
    model = yield from _begin(search)
    yield from _alternate(search, model, shop.job_count)
    if shop.job_count <= (4 if model.needs_programs else 7):
        yield from _try_all_orders(search, model)


class _DescentsAndProof(Stepper):
    """Only the descents are saved. A run that goes on from a checkpoint begins the proof anew."""

    state = ("descents",)

    def __init__(self, search: Search, patience: int, batch: int, walks: int) -> None:
        model = FlowCostModel(search.instance, search.backend)
        self.descents = descents_from_the_best(search, model, batch, walks)
        self._script = Script(_descend_and_prove(search, model, self.descents, patience * walks))

    def step(self) -> Step | None:
        return self._script.step()

    def close(self) -> None:
        self._script.close()


def _descend_and_prove(search: Search, model: FlowCostModel, descents: Steps, patience: int) -> Steps:
    # HiGHS would make a run with a count of iterations unrepeatable.
    if fits_model(search.instance) and search.budget.iterations is None:
        history = search.findings.history
        while search.iterations - history[-1]["iterations"] < patience and search.spent < _PART_BEFORE_PROVING:
            yield next(descents)
        has_spare_core = search.backend.threads > 1 or search.backend.name == "cuda"
        yield from _prove(search, model, descents if has_spare_core else None)
    yield from descents


def _run_hybrid(search: Search, **parameters: int) -> Steps:
    preparing = Algorithm("preparing", "", _before_descents)
    descending = Algorithm("descending", "", _DescentsAndProof, _HYBRID_PARAMETERS)
    return Stages(search, Stage(preparing), Stage(descending, parameters))


def _run_genetic(search: Search, **parameters: Any) -> Steps:
    """Random orders may all miss the deadline, so one row starts feasible."""
    return Stages(search, Stage(Algorithm("preparing", "", _begin)), Stage(_GENETIC, parameters, from_best=True))


def _population(search: Search) -> int:
    """Outside the paper's case, a row costs a whole linear program."""
    return default_population(search) if is_papers_case(search.instance) else 30


def _walks(search: Search) -> int:
    backend = search.backend
    jobs = search.instance.job_count
    batch = min(search.parameters["batch"], jobs * jobs)
    filling = 1 if backend.lanes == 1 else min(2 * backend.resident(on_warps=False) // batch, backend.resident())
    return max(1, fitting_count(search, filling, 2 * bytes_per_descent(jobs, batch)))


def _suits_gpu(request: Request) -> bool:
    """HiGHS settles what its model holds, on the CPU. A count of iterations is better spent on one descent."""
    return not fits_model(request.problem.instance) and request.budget.iterations is None


_HYBRID_PARAMETERS = (
    Parameter("patience", int, 300, "batches of each descent without a new best, after which exact starts", least=1),
    Parameter(
        "batch",
        int,
        lambda search: 2000 if is_papers_case(search.instance) else 8,
        "moves evaluated at once; by default 2,000, or 8 by linear programs",
        least=1,
        most=10**7,
    ),
    Parameter("walks", int, _walks, "descents at a time; by default 1, or enough to fill the GPU", 1, 100_000),
)
_GENETIC = genetic_algorithm(FlowCostModel, population=_population)
ALGORITHMS = (
    Algorithm(
        "hybrid",
        "the polynomial cases, batch neighborhood search, and then exact; an iteration is one batch",
        _run_hybrid,
        _HYBRID_PARAMETERS,
        suits_gpu=_suits_gpu,
    ),
    Algorithm(
        "alternating",
        "the paper's heuristic",
        _run_alternating,
        (
            Parameter(
                "rounds",
                int,
                lambda search: max(search.instance.job_count, 2),
                "at most; by default one per job",
                least=1,
            ),
        ),
        ends_itself=True,
    ),
    Algorithm("exact", "a mixed-integer model, solved by HiGHS on the CPU", _run_exact, refuse=_refuse_exact),
    replace(_GENETIC, run=_run_genetic),
)
