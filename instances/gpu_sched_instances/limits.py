"""Limits on size. All are far above real use, and the kernels' integer types rely on them."""

from .errors import InputError, shown

JOBS = 10_000
MACHINES = 10_000
OPERATIONS = 500_000  # or activities
JOB_SHOP_JOBS = 100_000
JOB_SHOP_OPERATIONS = 1_000_000  # the job shop alone has a solver for such sizes
SETUPS = 5_000_000  # times, over all machines
DOWNTIMES = 1_000_000  # over all machines
HORIZON = 1 << 42  # the sum of all durations, once scaled to whole numbers
DECIMALS = 6
FILE_BYTES = 64 << 20
NAME_LENGTH = 200


def shop_horizon(operations: int, machines: int) -> int:
    """The job-shop decoder keeps a time, an operation and a machine in one word, which only huge shops fill."""
    return min(HORIZON, (1 << (63 - operations.bit_length() - (machines - 1).bit_length())) - 1)


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"too many {what}: {shown(count)}, and the limit is {limit:,}")
