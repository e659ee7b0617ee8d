"""One level of a beam search over loading orders, as batches: expand and score, drop repeats, and build the next level.

A child loads one job of its parent's pool, the first unloaded jobs in the order of the pass. Its number is
(parent × pool + place in the pool) × windows + window, where pool and windows are powers of two. In window 0 the job
takes its earliest start; in a later one it is delayed to the next stretch of feasible starts.
"""

from typing import NamedTuple

from ..language import Array, copy_items, field, kernel
from ..rng import draw
from .loading import Loader, begin_trial, clear, earliest, end_trial, load

# A node is a row: these columns, and then each job's start, or -1.
MAKESPAN, PRICE, SET_HASH, NODE_HEADER = range(4)
_SMALL_POOL = 6


class Pass(NamedTuple):
    direction: int
    jobs_in_order: Array
    price: Array  # per job: what having loaded it is worth, in the units of a score
    pool_bits: int
    window_bits: int
    lookback: int  # gaps further than this before the makespan are given up
    slack: int  # in a large pool, a job that would start this much later than the average is not tried
    no_child: int  # a score above all others


class Children(NamedTuple):
    score: Array
    job: Array
    start: Array


@kernel
def _next_window(loader: Loader, state: Array, direction: int, job: int, start: int, makespan: int) -> int:
    """Where the next stretch of feasible starts begins, or -1. It takes steps of 1/128 of the job's length."""
    step = 1 + (loader.bodies.length[job] >> 7)
    while start + step < makespan:
        following = earliest(loader, state, direction, job, start + step)
        if following > start + step:
            return following
        start = following
    return -1


@kernel
def expand(
    item: int, scratch: Array, loader: Loader, rules: Pass, nodes: Array, makespan_weight: int, ready_weight: int,
    children: Children,
) -> None:  # fmt: skip
    """Score a node's children: the makespan and the pool's earliest starts, weighted, less the loaded jobs' prices.

    A start counts as no earlier than one that ends at the makespan. Otherwise a short job that fits an old gap would
    be worth more the longer it is left.
    """
    node, direction, size = nodes[item], rules.direction, 1 << rules.pool_bits
    pool, ready, state = field(scratch, 0, size), field(scratch, 1, size), scratch[2 * size :]
    floor, count = max(0, node[MAKESPAN] - rules.lookback), 0
    clear(loader, state, floor)
    for i in range(loader.jobs):
        job = rules.jobs_in_order[i]
        start = node[NODE_HEADER + job]
        if start < 0 and count < size:
            pool[count] = job
            count += 1
        elif start >= 0 and start + loader.bodies.length[job] > floor:
            load(loader, state, direction + job, start)
    total_ready = 0
    for i in range(count):
        ready[i] = earliest(loader, state, direction, pool[i], floor)
        total_ready += ready[i]

    for place in range(size):
        is_hopeful = place < count and (
            count <= _SMALL_POOL or ready[place] * count <= total_ready + rules.slack * count
        )
        job, start = (pool[place], ready[place]) if is_hopeful else (0, -1)
        for window in range(1 << rules.window_bits):
            child = ((item << rules.pool_bits) + place << rules.window_bits) + window
            if window > 0 and start >= 0:
                start = _next_window(loader, state, direction, job, start, node[MAKESPAN])
            children.score[child], children.job[child], children.start[child] = rules.no_child, job, start
            if start >= 0:
                begin_trial(loader, state, direction + job, start)
                waiting, makespan = 0, max(node[MAKESPAN], start + loader.bodies.length[job])
                for other in range(count):
                    if other != place:
                        following = earliest(loader, state, direction, pool[other], ready[other])
                        waiting += max(following, makespan - loader.bodies.length[pool[other]])
                end_trial(loader, state, direction + job, start)
                children.score[child] = (
                    makespan_weight * makespan + ready_weight * waiting - node[PRICE] - rules.price[job]
                )


@kernel
def hash_children(
    item: int, scratch: Array, loader: Loader, rules: Pass, nodes: Array, children: Children, ranking: Array,
    depth: int, hashes: Array,
) -> None:  # fmt: skip
    """Equal for children with the same jobs loaded, if those that end within `depth` of the makespan lie alike.

    Their futures are nearly the same, so only the best is kept. Places without a child all get 0.
    """
    child = ranking[item]
    node, added = nodes[child >> rules.pool_bits + rules.window_bits], children.job[child]
    makespan = max(node[MAKESPAN], children.start[child] + loader.bodies.length[added])
    bits = node[SET_HASH] ^ draw(added, -2)
    for job in range(loader.jobs):
        start = children.start[child] if job == added else node[NODE_HEADER + job]
        if start >= 0 and start + loader.bodies.length[job] >= makespan - depth:
            bits ^= draw(draw(job, 0), makespan - start)
    hashes[item] = (bits >> 24) + 1 if children.start[child] >= 0 else 0


@kernel
def flag_firsts(item: int, scratch: Array, hashes: Array, order: Array, flags: Array) -> None:
    """`order` sorts the hashes stably, so the first of each kind has the best score."""
    this = hashes[order[item]]
    flags[order[item]] = this != 0 and (item == 0 or this != hashes[order[max(item - 1, 0)]])


@kernel
def build_nodes(
    item: int, scratch: Array, loader: Loader, rules: Pass, nodes: Array, children: Children, ranking: Array,
    kept: Array, next_nodes: Array,
) -> None:  # fmt: skip
    child, node = ranking[kept[item]], next_nodes[item]
    job, start = children.job[child], children.start[child]
    copy_items(node, nodes[child >> rules.pool_bits + rules.window_bits], len(node), 0, 1)
    node[NODE_HEADER + job] = start
    node[MAKESPAN] = max(node[MAKESPAN], start + loader.bodies.length[job])
    node[PRICE] += rules.price[job]
    node[SET_HASH] ^= draw(job, -2)
