"""The random numbers of a search's walks."""

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive, draw

from .context import Search

START_STREAM, WALK_STREAM, BREEDING_STREAM = range(3)  # of a search's random key


def tolerated_losses(mean: float, count: int = 1024) -> np.ndarray:
    """Equally likely tolerances of the Metropolis rule."""
    return -mean * np.log((np.arange(count) + 0.5) / count)


def stream_keys(search: Search, count: int, *stream: int) -> Array:
    """A random key per walk, on the device."""
    walks = search.first_walk + np.arange(count)
    return search.backend.upload(draw(derive(search.key, *stream), walks))  # type: ignore[arg-type]
