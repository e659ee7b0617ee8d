"""Kernels of the classic job shop."""
