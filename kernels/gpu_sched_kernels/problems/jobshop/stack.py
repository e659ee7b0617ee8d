"""A stack of job shops of one size, each with rows of its own. Every shop gets the tables of the usual decoder."""

from typing import Any, NamedTuple

from ...language import Array, Small, constant, kernel, narrow, wide
from .decode import Routes, Words, decode_row


@constant
class Stack(NamedTuple):
    """Like `Routes`, with a row of each table per shop."""

    advance: Array
    first_word: Array
    machine_bits: Small
    low_bits: Small
    machine_mask: int
    low_mask: int


@kernel
def build_routes(item: int, scratch: Array, machines: Array, durations: Array, stack: Stack) -> None:
    """Of shop `item`. The arrays are shops × jobs × steps."""
    _, jobs, steps = machines.shape
    closing = jobs * steps  # the operation that ends every job
    stack.advance[item, closing] = (closing << stack.machine_bits) - stack.low_mask
    for job in range(jobs):
        following = closing << stack.machine_bits
        for step in range(steps - 1, -1, -1):
            operation = job * steps + step
            duration = wide(durations[item, job, step])
            stack.advance[item, operation] = (duration << stack.low_bits) - stack.low_mask + following
            following = (operation << stack.machine_bits) | wide(machines[item, job, step])
        stack.first_word[item, job] = following


@narrow
def decode_rows(
    item: Small,
    words: Words,
    stack: Stack,
    first: int,
    rows_per_shop: int,
    rows: Array,
    malformed: Array,
    collector: Any,
) -> None:
    """`first` is the number of the first of these rows among those of all shops."""
    shop = (first + item) // rows_per_shop
    routes = Routes(
        stack.advance[shop],
        stack.first_word[shop],
        stack.machine_bits,
        stack.low_bits,
        stack.machine_mask,
        stack.low_mask,
    )
    decode_row(item, words, routes, rows, malformed, collector)
