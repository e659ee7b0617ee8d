"""Kernels of single-machine earliness and tardiness."""
