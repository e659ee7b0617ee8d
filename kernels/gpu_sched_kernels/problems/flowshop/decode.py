"""A flow shop's orders, decoded with a vector lane per row, and their neighborhoods."""

from typing import Any, NamedTuple

from ...language import Array, Small, constant, fill_items, kernel, narrow, small, unsigned, wide
from ...language.vector import (
    BLOCK,
    added,
    first_lane_at_most,
    larger,
    load_blocks,
    load_vector,
    repeated,
    store_vector,
    vector_size,
)
from ...language.warp import barrier, raise_flag, spread
from ..common.collectors import begin_row, end_row, note_job, note_operation, wants_details, wants_operations
from ..common.flow_orders import TRIED, Bench, Line, price_makespans
from ..common.rows import position_before_move


@constant
class Blocks(NamedTuple):
    """The durations, for BLOCK machines at a time. Machines that take no time fill the last block."""

    duration: Array  # flat: by block, then by job, then by machine
    jobs: Small
    machines: Small
    adds_up: Small  # 1 for the flow time, and 0 for the makespan


class Lanes(NamedTuple):
    """Where a comment names the lane, it is the last index."""

    places: Array  # per position and lane: where its job's durations lie within a block of machines
    ends: Array  # per position and lane: when the job leaves the machines so far
    spilled: Array  # one vector, to be read lane by lane
    seen: Array  # by lane, then by job, with a spare entry per lane, and room for a whole vector at its end


@kernel
def _read_row(rows: Array, row: Small, lanes: Lanes, lane: Small) -> None:
    count = rows.shape[1]
    size = vector_size(lanes.ends)
    marks = lane * (count + 1)
    for position in range(count):
        # What is no job marks the spare entry, and so leaves a job unseen. Without an exit, the loop can be unrolled.
        job = small(min(unsigned(wide(rows[row, position])), unsigned(count)))
        lanes.places[position * size + lane] = job * BLOCK
        lanes.seen[marks + job] = 1


@kernel
def _has_seen_all(lanes: Lanes, lane: Small, jobs: Small) -> bool:
    """Whether the lane's row is a permutation."""
    marks = lane * (jobs + 1)
    step = vector_size(lanes.seen)
    for first in range(0, jobs, step):
        unseen = first_lane_at_most(load_vector(lanes.seen, marks + first), repeated(lanes.seen, 0))
        if unseen < min(step, jobs - first):
            return False
    return True


@kernel
def _end(job_is_free: Any, machine_is_free: Any, duration: Any) -> Any:
    return added(larger(job_is_free, machine_is_free), duration)


@kernel
def _note_block(
    shop: Blocks, lanes: Lanes, block: Small, position: Small, ends: tuple, first: Small, count: Small, collector: Any
) -> None:
    size = vector_size(lanes.ends)
    for entry in range(min(BLOCK, shop.machines - block * BLOCK)):
        store_vector(lanes.spilled, 0, ends[entry])
        for lane in range(count):
            job = lanes.places[position * size + lane] // BLOCK
            end = wide(lanes.spilled[lane])
            start = end - shop.duration[(block * shop.jobs + job) * BLOCK + entry]
            note_operation(collector, first + lane, job * shop.machines + block * BLOCK + entry, start, end)


@kernel
def _pass_block(shop: Blocks, lanes: Lanes, block: Small, first: Small, count: Small, collector: Any) -> None:
    """Take all jobs through one block of machines. Each machine has a name, so that its end stays in a register."""
    size = vector_size(lanes.ends)
    a = b = c = d = e = f = g = h = repeated(lanes.ends, 0)
    for position in range(shop.jobs):
        at = position * size
        times = load_blocks(shop.duration, block * shop.jobs * BLOCK, lanes.places, at, 1)
        a = _end(load_vector(lanes.ends, at) if block > 0 else a, a, times[0])
        b = _end(a, b, times[1])
        c = _end(b, c, times[2])
        d = _end(c, d, times[3])
        e = _end(d, e, times[4])
        f = _end(e, f, times[5])
        g = _end(f, g, times[6])
        h = _end(g, h, times[7])
        store_vector(lanes.ends, at, h)
        if wants_operations():
            _note_block(shop, lanes, block, position, (a, b, c, d, e, f, g, h), first, count, collector)


@narrow
def decode_rows(
    item: Small, lanes: Lanes, shop: Blocks, rows: Array, total: Small, malformed: Array, collector: Any
) -> None:
    """An item is a vector of rows. In the last, the lanes past the total repeat its last row."""
    size = vector_size(lanes.ends)
    first = item * size
    count = min(size, total - first)
    fill_items(lanes.seen, 0, size * (shop.jobs + 1))
    for lane in range(size):
        _read_row(rows, first + min(lane, count - 1), lanes, lane)
    # A processor stalls when it loads a vector of marks that it has only just stored, so all rows are read first.
    for lane in range(count):
        if not _has_seen_all(lanes, lane, shop.jobs):
            raise_flag(malformed)
            return
    for lane in range(count):
        begin_row(collector, first + lane)
    for block in range((shop.machines + BLOCK - 1) // BLOCK):
        _pass_block(shop, lanes, block, first, count, collector)
    for lane in range(count):
        objective = wide(0)
        for position in range(0 if shop.adds_up or wants_details() else shop.jobs - 1, shop.jobs):
            end = wide(lanes.ends[position * size + lane])
            note_job(collector, first + lane, lanes.places[position * size + lane] // BLOCK, end)
            objective = objective + end if shop.adds_up else end
        end_row(collector, first + lane, objective)


@kernel
def write_neighbors(item: int, scratch: Array, order: Array, moves: Array, kind: int, neighbors: Array) -> None:
    source = moves[item, 0]
    target = moves[item, 1]
    for position in range(len(order)):
        neighbors[item, position] = order[position_before_move(position, source, target, kind)]


@narrow
def price_inserts(item: Small, bench: Bench, line: Line, order: Array, makespans: Array) -> None:
    """The makespans, by source and target, of all inserts from TRIED sources."""
    length = len(order)
    size = vector_size(bench.own)
    for lane in spread(TRIED):
        bench.sources[lane] = min(item * TRIED + lane, length - 1)
    barrier()
    for group in spread(TRIED // size):
        price_makespans(line, bench, order, length, group * size, 0)
    barrier()
    for lane in spread(min(TRIED, length - item * TRIED)):
        source = small(bench.sources[lane])
        for target in range(length):
            place = target + (target > source)
            makespans[source, target] = bench.tails[place * line.duration.shape[1] * TRIED + lane]
    barrier()
