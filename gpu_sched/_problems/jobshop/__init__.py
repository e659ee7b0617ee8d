"""The classic job shop."""
