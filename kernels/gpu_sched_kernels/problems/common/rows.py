"""What the rows of all problems have in common."""

from typing import NamedTuple

from ...language import Array, fill_items, kernel

SWAP, INSERT = range(2)
OPEN = -1  # in place of a machine: the one on which the operation ends first


class Rows(NamedTuple):
    """A batch of rows on the device."""

    genes: Array  # per row: an arrangement of the problem's genes
    machines: Array  # per row and operation. It has no columns if there is no choice, or if the decoder is to choose


@kernel
def claim_gene(gene: int, count: int, seen: Array) -> bool:
    """Mark one of `count` genes as seen. False if there is no such gene, or if it was seen before."""
    if not 0 <= gene < count or seen[gene]:
        return False
    seen[gene] = 1
    return True


@kernel
def is_permutation(row: Array, seen: Array) -> bool:
    """`seen` is scratch as long as the row."""
    fill_items(seen, 0, len(row))
    for i in range(len(row)):  # noqa: SIM110 (a kernel cannot hold a generator)
        if not claim_gene(row[i], len(row), seen):
            return False
    return True


@kernel
def insert_gene(row: Array, source: int, target: int) -> None:
    """Take the gene at `source` out, and put it in so that it is at `target`."""
    gene = row[source]
    for i in range(source, target):
        row[i] = row[i + 1]
    for i in range(source, target, -1):
        row[i] = row[i - 1]
    row[target] = gene


@kernel
def position_before_move(position: int, source: int, target: int, kind: int) -> int:
    """Where the neighbor's gene at `position` stands in the row, so that no neighbor need be written out."""
    if position == target:
        return source
    if kind == SWAP:
        return target if position == source else position
    return position + (source <= position < target) - (target < position <= source)
