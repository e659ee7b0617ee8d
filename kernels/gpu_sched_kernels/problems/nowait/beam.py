"""One level of a beam search over loading orders, as batches: expand and score, drop repeats, and build the next level.

A child loads one job of its parent's pool, the first unloaded jobs in the order of the pass. Its number is
(parent × pool + place in the pool) × windows + window, where pool and windows are powers of two. In window 0 the job
takes its earliest start; in a later one it is delayed to the next stretch of feasible starts.
"""

from typing import NamedTuple

from ...language import Array, Small, copy_items, kernel, narrow, wide
from ...language.rng import draw
from ...language.warp import barrier, is_leader, spread, warp_sum
from .loading import Loader, begin_trial, clear, earliest, earliest_in_trial, end_trial, load

# A node is a row: these columns, and then each job's start, or -1.
MAKESPAN, PRICE, SET_HASH, NODE_HEADER = range(4)
_SMALL_POOL = 6
# The random streams of a job's hashes.
_IN_SET = -2
_AT_TIME = 0


class Pass(NamedTuple):
    direction: Small
    jobs_in_order: Array
    price: Array  # per job: what having loaded it is worth, in the units of a score
    pool_bits: Small
    window_bits: Small
    lookback: int  # gaps further than this before the makespan are given up
    slack: int  # in a large pool, a job that would start this much later than the average is not tried
    no_child: int  # a score above all others
    makespan_weight: int
    ready_weight: int


class Children(NamedTuple):
    score: Array
    job: Array
    start: Array


class Level(NamedTuple):
    loader: Loader
    rules: Pass
    nodes: Array
    children: Children


class Expansion(NamedTuple):
    """The state in which a node is expanded. Its times count from the node's floor, before which gaps are given up."""

    pool: Array
    ready: Array  # per place in the pool: the job's earliest start
    loaded: Array  # the loader's state


@kernel
def _next_window(loader: Loader, state: Array, direction: int, job: int, start: int, makespan: int) -> int:
    """Where the next stretch of feasible starts begins, or -1.

    It takes steps of 1/128 of the job's length, and at most 1024 of them, however short the job is beside the others.
    """
    step = 1 + max(loader.bodies.length[job] >> 7, (makespan - start) >> 10)
    while start + step < makespan:
        following = earliest(loader, state, direction, job, start + step)
        if following > start + step:
            return following
        start = following
    return -1


@kernel
def _lay_out(loader: Loader, rules: Pass, node: Array, floor: int, own: Expansion) -> Small:
    """Load the jobs that end after `floor`, and list the pool. Returns its size."""
    count = 0
    clear(loader, own.loaded)
    for i in range(loader.jobs):
        job = rules.jobs_in_order[i]
        start = node[NODE_HEADER + job]
        if start < 0 and count < (1 << rules.pool_bits):
            if is_leader():
                own.pool[count] = job
            count += 1
        elif start >= 0 and start + loader.bodies.length[job] > floor:
            load(loader, own.loaded, rules.direction + job, start - floor)
    barrier()
    return count


@kernel
def _waiting(loader: Loader, own: Expansion, count: Small, place: Small, body: Small, start: int, makespan: int) -> int:
    """The sum of the other jobs' earliest starts, once the one at `place` is loaded as `body`.

    A start counts as no earlier than one that ends at the makespan. Otherwise a short job that fits an old gap would
    be worth more the longer it is left.
    """
    total = wide(0)
    begin_trial(loader, own.loaded, body, start)
    for other in spread(count):
        if other != place:
            following = earliest_in_trial(loader, own.loaded, body, start, own.pool[other], own.ready[other])
            total += max(following, makespan - loader.bodies.length[own.pool[other]])
    end_trial(loader, own.loaded, body, start)
    return warp_sum(total)


@narrow
def expand(item: Small, own: Expansion, level: Level) -> None:
    """Score a node's children: the makespan and the pool's earliest starts, weighted, less the loaded jobs' prices.

    On a warp, a lane has one job of the pool.
    """
    loader, rules, nodes, children = level
    node = nodes[item]
    direction = rules.direction
    total_ready = wide(0)
    floor = max(0, node[MAKESPAN] - rules.lookback)
    count = _lay_out(loader, rules, node, floor, own)
    so_far = node[MAKESPAN] - floor
    for i in spread(count):
        own.ready[i] = earliest(loader, own.loaded, direction, own.pool[i], 0)
        total_ready += own.ready[i]
    latest_hopeful = warp_sum(total_ready) + rules.slack * count
    barrier()

    for place in range(1 << rules.pool_bits):
        is_hopeful = place < count and (count <= _SMALL_POOL or own.ready[place] * count <= latest_hopeful)
        job, start = (own.pool[place], own.ready[place]) if is_hopeful else (0, -1)
        for window in range(1 << rules.window_bits):
            child = (((wide(item) << rules.pool_bits) + place) << rules.window_bits) + window
            score = rules.no_child
            if window > 0 and start >= 0:
                start = _next_window(loader, own.loaded, direction, job, start, so_far)
            if start >= 0:
                makespan = max(so_far, start + loader.bodies.length[job])
                waiting = _waiting(loader, own, count, place, direction + job, start, makespan) + floor * (count - 1)
                worth = node[PRICE] + rules.price[job]
                score = rules.makespan_weight * (floor + makespan) + rules.ready_weight * waiting - worth
            if is_leader():
                children.score[child] = score
                children.job[child] = job
                children.start[child] = floor + start if start >= 0 else -1


@kernel
def hash_children(item: int, scratch: Array, level: Level, ranking: Array, depth: int, hashes: Array) -> None:
    """Equal for children with the same jobs loaded, if those that end within `depth` of the makespan lie alike.

    Their futures are nearly the same, so only the best is kept. Places without a child all get 0.
    """
    (loader, rules, nodes, children) = level
    child = ranking[item]
    node = nodes[child >> (rules.pool_bits + rules.window_bits)]
    added = children.job[child]
    makespan = max(node[MAKESPAN], children.start[child] + loader.bodies.length[added])
    bits = node[SET_HASH] ^ draw(added, _IN_SET)
    for job in range(loader.jobs):
        start = children.start[child] if job == added else node[NODE_HEADER + job]
        if start >= 0 and start + loader.bodies.length[job] >= makespan - depth:
            bits ^= draw(draw(job, _AT_TIME), makespan - start)
    hashes[item] = (bits >> 24) + 1 if children.start[child] >= 0 else 0


@kernel
def flag_firsts(item: int, scratch: Array, hashes: Array, order: Array, flags: Array) -> None:
    """`order` sorts the hashes stably, so the first of each kind has the best score."""
    this = hashes[order[item]]
    flags[order[item]] = this != 0 and (item == 0 or this != hashes[order[max(item - 1, 0)]])


@kernel
def build_nodes(item: int, scratch: Array, level: Level, ranking: Array, kept: Array, next_nodes: Array) -> None:
    loader, rules, nodes, children = level
    child = ranking[kept[item]]
    node = next_nodes[item]
    job = children.job[child]
    start = children.start[child]
    copy_items(node, nodes[child >> (rules.pool_bits + rules.window_bits)], len(node))
    node[NODE_HEADER + job] = start
    node[MAKESPAN] = max(node[MAKESPAN], start + loader.bodies.length[job])
    node[PRICE] += rules.price[job]
    node[SET_HASH] ^= draw(job, _IN_SET)
