"""The instance types, their readers, writers and generators, and the catalog. Private to gpu_sched."""
