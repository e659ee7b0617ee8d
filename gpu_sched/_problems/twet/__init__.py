"""One machine, earliness and tardiness, no idle time."""
