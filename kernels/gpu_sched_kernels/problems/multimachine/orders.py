"""Between the forms in which a memetic search hands solutions around: orders of operations, rows and start times."""

from ...language import Array, kernel
from ...language.rng import draw, draw_below
from ...language.warp import spread
from .graph import FORWARD, Shop

_LOTS = 1 << 30


@kernel
def pace_jobs(item: int, scratch: Array, first: Array, job: Array, key: int, keys: Array) -> None:
    """Keys that sort the operations at random, so that all jobs advance at about the same pace."""
    key = draw(key, item)
    for operation in spread(len(job)):
        own_first = first[job[operation]]
        own_count = first[job[operation] + 1] - first[job[operation]]
        keys[item, operation] = ((operation - own_first) * _LOTS + draw_below(key, operation, _LOTS)) // own_count


@kernel
def mirror_ends(item: int, scratch: Array, length: Array, starts: Array, keys: Array) -> None:
    """Keys that sort the operations of the mirrored shop, which are numbered backward, as a schedule ends them."""
    for operation in spread(len(length)):
        keys[item, len(length) - 1 - operation] = -starts[item, operation] - length[operation]


@kernel
def time_activities(item: int, scratch: Array, shop: Shop, starts: Array, keys: Array) -> None:
    """Keys that sort the activities as a schedule has them on each machine, where one of no length comes first."""
    for activity in spread(keys.shape[1]):
        begin = starts[item, shop.operation[activity]] + shop.offset[FORWARD, activity]
        keys[item, activity] = 2 * begin + (shop.duration[activity] > 0)
