"""What a walk of any problem reports to the host: one int64 row with these columns."""

BEST, FOUND_AT, ITERATION, EVALUATIONS = range(4)
RECORD_SIZE = 4
