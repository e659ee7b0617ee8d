"""Kernel code that several problems use."""
