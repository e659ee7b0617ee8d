"""The flow shop that meets a deadline at least cost."""
