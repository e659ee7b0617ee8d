"""The paper's five constructions. docs/papers.md says how they were reconstructed."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.types.twet import EarlinessTardiness
from gpu_sched_kernels.problems.twet.constructions import APPEND_CHEAPEST, BEST_POSITION, FIRST_OR_LAST, place_jobs

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.steps import Step, Steps
from .model import TwetModel


class Construction(NamedTuple):
    name: str
    summary: str
    rule: int
    queue_key: Callable[[EarlinessTardiness], np.ndarray]


def _both_weights(instance: EarlinessTardiness) -> np.ndarray:
    return -instance.early_weight - instance.late_weight


ALL = (
    Construction("agre-f", "append the job that costs least", APPEND_CHEAPEST, lambda instance: instance.due),
    Construction(
        "agre-uw", "by both weights, each to the first or the last free position", FIRST_OR_LAST, _both_weights
    ),
    Construction(
        "neh-u", "by early weight, each to its best position", BEST_POSITION, lambda instance: -instance.early_weight
    ),
    Construction(
        "neh-w", "by late weight, each to its best position", BEST_POSITION, lambda instance: -instance.late_weight
    ),
    Construction("neh-uw", "by both weights, each to its best position", BEST_POSITION, _both_weights),
)


def construct(model: TwetModel, chosen: Sequence[Construction] = ALL) -> tuple[Step, np.ndarray]:
    """Runs them as one batch. Returns the best, and its order."""
    backend = model.backend
    size = len(model.genes)
    queues = np.stack([np.argsort(each.queue_key(model.instance), kind="stable") for each in chosen])
    orders = backend.upload(queues.astype(np.int32))
    rules = backend.upload(np.array([each.rule for each in chosen]))
    at_front = backend.zeros(len(chosen), np.int64)
    costs = backend.zeros(len(chosen), np.int64)
    for piece in backend.paced(size, 500_000 // size):
        if piece.start:
            backend.monitor.allow_stop()
        backend.each(
            place_jobs,
            len(chosen),
            model.jobs,
            rules,
            orders,
            at_front,
            piece.start,
            piece.stop,
            work=4 * size * len(piece),
        )
    model.evaluate(orders, costs, len(chosen))
    leader = backend.argmin(costs)
    order = backend.download(orders[leader])
    return Step(backend.item(costs, leader), order.copy, evaluations=len(chosen)), order


def _run(construction: Construction, search: Search) -> Steps:
    yield construct(TwetModel(search.instance, search.backend), [construction])[0]


CONSTRUCTIONS = tuple(
    Algorithm(each.name, f"a construction: {each.summary}", functools.partial(_run, each), ends_itself=True)
    for each in ALL
)
