"""The CUDA backend. It is imported only when chosen: an early CUDA call would put every Dask worker on GPU 0."""
