"""The block neighborhood, evaluated exactly: an operation moves to just before or just after its critical block."""

from ...language import HUGE, Array, copy_items, field, fill_items, kernel, wide
from ..common.graph import Graph
from .critical import adjoins_block, list_blocks, lot_of
from .order import direction, load_order, move_past
from .shop import Shop


def scratch_size(shop: Shop) -> int:
    return 4 * max(shop.jobs, shop.machines)


@kernel
def _critical_start(shop: Shop, graph: Graph, key: int) -> int:
    """The first operation of a critical path. Ties go by lot."""
    chosen = 0
    top = (-1, -1)
    for job in range(shop.jobs):
        rank = wide(graph.tails[shop.first_node[job]]), lot_of(job, key)
        chosen, top = (job, rank) if rank > top else (chosen, top)
    return shop.first_node[chosen]


@kernel
def list_block_moves(shop: Shop, graph: Graph, key: int, moves: Array, outer_ends: bool) -> int:
    """Fill `moves` with (node, anchor, the block's first, its last) for one critical path, and return their number.

    Moves to the `outer_ends`, before the first block and after the last, cannot shorten the path.
    """
    count = 0
    for block in range(list_blocks(graph, shop.is_sentinel, _critical_start(shop, graph, key), key)):
        first = graph.listed[2 * block]
        last = graph.listed[2 * block + 1]
        closes = outer_ends or adjoins_block(shop, graph, last, 1)
        opens = (outer_ends or adjoins_block(shop, graph, first, -1)) and not (closes and graph.after[first] == last)
        node = first
        while closes and node != last:
            moves[count, 0] = node
            moves[count, 1] = last
            moves[count, 2] = first
            moves[count, 3] = last
            node = graph.after[node]
            count += 1
        node = first
        while opens and node != last:
            node = graph.after[node]
            moves[count, 0] = node
            moves[count, 1] = first
            moves[count, 2] = first
            moves[count, 3] = last
            count += 1
    return count


@kernel
def _append(shop: Shop, node: int, job_end: Array, machine_end: Array) -> None:
    job = shop.job[node]
    machine = shop.machine[node]
    job_end[job] = machine_end[machine] = max(job_end[job], machine_end[machine]) + shop.duration[node]


@kernel
def exact_makespan(shop: Shop, graph: Graph, node: int, anchor: int, scratch: Array) -> int:
    """The makespan with `node` just beyond `anchor`, or HUGE if that makes a cycle. O(operations).

    It schedules the topological order, holding back `node` and all that depends on it until `anchor` has passed. A move
    earlier is the same on the mirrored shop, which has the same makespan.
    """
    size = max(shop.jobs, shop.machines)
    job_end = field(scratch, 0, size)
    machine_end = field(scratch, 1, size)
    # The step from which a job's or a machine's operations are held back.
    job_held = field(scratch, 2, size)
    machine_held = field(scratch, 3, size)
    fill_items(scratch, 0, 2 * size)
    fill_items(scratch[2 * size :], shop.operations, 2 * size)
    step = direction(graph, node, anchor)
    origin = 0 if step > 0 else shop.operations - 1
    start = step * (graph.position[node] - origin)
    stop = step * (graph.position[anchor] - origin)

    for i in range(start):
        _append(shop, graph.order[origin + step * i], job_end, machine_end)
    job_held[shop.job[node]] = start
    for i in range(start + 1, stop + 1):
        other = graph.order[origin + step * i]
        job = shop.job[other]
        machine = shop.machine[other]
        if min(job_held[job], machine_held[machine]) > i:
            _append(shop, other, job_end, machine_end)
        elif machine == shop.machine[node]:
            return HUGE
        else:
            job_held[job] = min(job_held[job], i)
            machine_held[machine] = min(machine_held[machine], i)
    for i in range(start, stop):
        other = graph.order[origin + step * i]
        if job_held[shop.job[other]] <= i:
            _append(shop, other, job_end, machine_end)
    for i in range(stop + 1, shop.operations):
        _append(shop, graph.order[origin + step * i], job_end, machine_end)

    latest = 0
    for job in range(shop.jobs):
        latest = max(latest, job_end[job])
    return latest


@kernel
def find_moves(item: int, graph: Graph, shop: Shop, order: Array, moves: Array, count: Array) -> None:
    """Load a topological order and list the moves of one of its critical paths."""
    load_order(shop, graph, order)
    count[0] = list_block_moves(shop, graph, 0, moves, True)


@kernel
def evaluate_moves(item: int, scratch: Array, shop: Shop, graph: Graph, moves: Array, makespans: Array) -> None:
    makespans[item] = exact_makespan(shop, graph, moves[item, 0], moves[item, 1], scratch)


@kernel
def apply_move(
    item: int, graph: Graph, shop: Shop, order: Array, node: int, anchor: int, scratch: Array, length: Array
) -> None:
    """Replace `order` by its neighbor's, unless `length` comes out HUGE."""
    load_order(shop, graph, order)
    length[0] = exact_makespan(shop, graph, node, anchor, scratch)
    if length[0] < HUGE:
        move_past(graph, node, anchor)
    copy_items(order, graph.order, shop.operations)
