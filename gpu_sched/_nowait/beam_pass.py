"""One pass of the beam search, from a partial schedule to full ones."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.nowait import beam
from gpu_sched_kernels.nowait.grid import grid_size
from gpu_sched_kernels.state import Scratch

from .._core.problem import Step
from .model import NoWaitModel

POOL = 32  # a node chooses among this many jobs, which bounds its cost in a large shop
_UNIT = 4096  # scores are whole numbers, in this fraction of a tick
_CANDIDATES_PER_NODE = 6  # only the best children are searched for repeats


class Plan(NamedTuple):
    mirrored: bool
    kept: np.ndarray  # the starts that the pass begins with, in its direction; -1 for the jobs to load
    jobs_in_order: np.ndarray
    price: np.ndarray  # per job: the makespan that it is taken to cost
    blend: float  # the weight of the makespan against that of the mean earliest start
    width: int
    window_bits: int


def _lookback(model: NoWaitModel) -> int:
    return 2 * int(model.length.max()) + 1


def expansion_scratch(model: NoWaitModel) -> beam.Expansion:
    loaded = grid_size(model.loader.patterns, _lookback(model)) or model.loader.state_size
    return beam.Expansion(Scratch(POOL, np.int32), Scratch(POOL), Scratch(loaded))


def run_pass(model: NoWaitModel, plan: Plan) -> Generator[Step, None, np.ndarray]:
    """Yields after each level, and returns the job starts of the best schedule."""
    backend, jobs, loader = model.backend, len(model.genes), model.loader
    remaining, mean_length = int((plan.kept < 0).sum()), int(model.length.mean())
    rules = beam.Pass(
        jobs * plan.mirrored,
        backend.upload(plan.jobs_in_order.astype(np.int32)),
        backend.upload(np.round(_UNIT * plan.price).astype(np.int64)),
        (min(remaining, POOL) - 1).bit_length(),
        plan.window_bits,
        _lookback(model),
        mean_length // 4,
        2 * _UNIT * (int(model.length.sum()) + jobs),
        round(_UNIT * plan.blend),
        0,
    )
    nodes, next_nodes = (backend.empty((plan.width, beam.NODE_HEADER + jobs), np.int64) for _ in range(2))
    makespan = np.where(plan.kept < 0, 0, plan.kept + model.length).max()
    backend.put_row(nodes, 0, np.concatenate([[makespan, 0, 0], plan.kept]))
    scratch = expansion_scratch(model)
    launch = backend.warps if loader.patterns.reach else backend.each  # lanes cannot share a timeline
    room = plan.width << (rules.pool_bits + rules.window_bits)
    children, count = beam.Children(*(backend.empty(room, np.int64) for _ in range(3))), 1

    for left in range(remaining, 0, -1):
        pool = min(left, POOL)
        ready_weight = round(_UNIT * (1 - plan.blend) / max(pool - 1, 1))
        rules = rules._replace(pool_bits=(pool - 1).bit_length(), ready_weight=ready_weight)
        work = (20 * pool << plan.window_bits) * pool + 20 * jobs
        launch(beam.expand, count, loader, rules, nodes, children, state=scratch, work=work)
        yield Step(evaluations=count * pool << plan.window_bits)

        ranking = backend.argsort(children.score[: count << (rules.pool_bits + rules.window_bits)])
        candidates = min(len(ranking), _CANDIDATES_PER_NODE * plan.width)
        hashes, flags = backend.empty(candidates, np.int64), backend.empty(candidates, np.int8)
        backend.each(
            beam.hash_children,
            candidates,
            loader,
            rules,
            nodes,
            children,
            ranking,
            mean_length // 2,
            hashes,
            work=2 * jobs,
        )
        backend.each(beam.flag_firsts, candidates, hashes, backend.argsort(hashes), flags)
        kept = backend.flagged(flags)
        count = min(len(kept), plan.width)
        backend.each(beam.build_nodes, count, loader, rules, nodes, children, ranking, kept, next_nodes, work=jobs)
        nodes, next_nodes = next_nodes, nodes

    starts = backend.download(nodes[0])[beam.NODE_HEADER :]
    return model.mirror(starts) if plan.mirrored else starts
