"""Runs tasks durably on Dask. It knows nothing about scheduling problems. Private to gpu_sched."""
