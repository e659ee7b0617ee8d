"""Kernels of the no-wait job shop."""
