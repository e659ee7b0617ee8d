"""Orders of operations, and machine numbers, as the kernels take them."""

import numpy as np


def operations_by_start(starts: np.ndarray, length: np.ndarray) -> np.ndarray:
    """An order that agrees with every job and machine of a feasible schedule, also among zero-length operations."""
    return np.lexsort((starts + length, starts))


def operations_of_row(row: np.ndarray) -> np.ndarray:
    """The operation that each gene of a job-repetition row stands for."""
    operations = np.empty(len(row), np.int64)
    operations[np.argsort(row, kind="stable")] = np.arange(len(row))
    return operations


def without_gaps(machine: np.ndarray) -> np.ndarray:
    """Machine numbers in which no unused machine takes up memory."""
    return (np.cumsum(np.bincount(machine) > 0) - 1)[machine]
