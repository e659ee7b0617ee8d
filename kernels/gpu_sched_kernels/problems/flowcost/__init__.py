"""Kernels of the two-machine flow shop whose first machine can be sped up."""
