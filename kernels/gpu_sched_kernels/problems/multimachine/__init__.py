"""Kernels of the shop whose operations hold several machines."""
