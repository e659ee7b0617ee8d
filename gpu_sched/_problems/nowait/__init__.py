"""The no-wait job shop."""
