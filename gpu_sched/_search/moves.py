"""Swap and insert moves on rows, on the host."""

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_kernels.problems.common.rows import INSERT, SWAP, insert_gene

KINDS = {"swap": SWAP, "insert": INSERT}
_LONGEST_ROW = 5000


def all_moves(length: int, kind: str) -> np.ndarray:
    """Each neighbor of a permutation once, in lexicographic order. Inserting one place back is a step forward too."""
    if length > _LONGEST_ROW:
        raise InputError(f"a whole neighborhood is listed only for rows of at most {_LONGEST_ROW:,} genes")
    moves = np.empty((length * (length - 1) // 2 if kind == "swap" else (length - 1) ** 2, 2), np.int32)
    positions = np.arange(length)
    first = 0
    for source in range(length):
        earlier = positions[: max(source - 1, 0) if kind == "insert" else 0]
        last = first + len(earlier) + length - source - 1
        moves[first:last, 0] = source
        moves[first:last, 1] = np.concatenate([earlier, positions[source + 1 :]])
        first = last
    return moves


def distinct_inserts(row: np.ndarray) -> np.ndarray:
    """For job repetitions.

    A move that starts or ends by passing a gene of its own job repeats another, or does nothing.
    """
    moves = all_moves(len(row), "insert")
    source, target = moves.T
    return moves[(row[source] != row[target]) & (row[source] != row[source + np.sign(target - source)])]


def moved(row: np.ndarray, source: int, target: int, kind: str) -> np.ndarray:
    neighbor = row.copy()
    if kind == "swap":
        neighbor[[source, target]] = row[[target, source]]
    else:
        insert_gene(neighbor, source, target)
    return neighbor
