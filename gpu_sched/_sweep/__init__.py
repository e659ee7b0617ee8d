"""Sweeps: many runs on Dask, kept in a folder, and their report."""
