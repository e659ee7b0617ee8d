"""Compiles and starts CUDA kernels."""

import functools
from contextlib import AbstractContextManager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from numba import config, cuda

from ...language import Function, warp
from ..cache import build_cached, cache_name
from .launcher import Launch, Source

LANES = 32


def compile_launch(launch: Launch, device: int) -> Function:
    with current(device):  # this is the compiler's thread, which has no context yet
        capability = tuple(cuda.get_current_device().compute_capability)
        translators = (*map(str, sorted(Path(__file__).parent.glob("*.py"))), warp.__file__)
        name = cache_name(
            launch.body, translators, launch[1:], _fields(launch.kinds), capability, version("numba-cuda")
        )
        kernel, types = device_kernel(launch, name, capability)
        return build_cached(lambda cache: cuda.jit(types, cache=cache)(kernel), config, name)


def device_kernel(launch: Launch, name: str, capability: tuple[int, ...]) -> tuple[Function, tuple]:
    """What `cuda.jit` takes for a GPU of that compute capability: a function and its parameters' types."""
    from .device import dialect, parameter_type

    source = Source(launch, name)
    types = tuple(parameter_type(*parameter) for parameter in source.parameters)
    chosen = dialect(launch.on_warps, launch.is_narrow, capability >= (8, 0))
    return chosen.rebuild(source.definition, source.names | {"cuda": cuda}), types


def _fields(kind: Any) -> Any:
    """Of every named tuple among the kinds, with their annotations."""
    return list(map(_fields, kind)) if isinstance(kind, tuple) else repr(getattr(kind, "__annotations__", None))


def current(device: int) -> AbstractContextManager[Any]:
    return cuda.gpus[device]


def start(compiled: Any, blocks: int, threads: int, shared_bytes: int, stream: int, values: list[Any]) -> None:
    """Queue a kernel on CuPy's stream, in order with CuPy's own work."""
    _configured(compiled, blocks, threads, shared_bytes, stream)(*values)


@functools.lru_cache(256)
def _configured(compiled: Any, blocks: int, threads: int, shared_bytes: int, stream: int) -> Function:
    warnings_before = config.CUDA_LOW_OCCUPANCY_WARNINGS
    config.CUDA_LOW_OCCUPANCY_WARNINGS = False  # decoding a single row is meant to be a small launch
    try:
        return compiled[blocks, threads, stream and cuda.external_stream(stream), shared_bytes]
    finally:
        config.CUDA_LOW_OCCUPANCY_WARNINGS = warnings_before
