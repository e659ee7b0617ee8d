"""The CUDA launchers and how they are compiled. This is the only module that imports numba.cuda."""

import functools
import threading
from importlib.metadata import version
from typing import Any

import numpy as np
from numba import config, cuda

from .. import language
from ..cache import build_cached, cache_name
from ..language import Array, Function
from ..translate import Dialect, bind, compiled_dialect

SIMULATED = bool(config.ENABLE_CUDASIM)
LANES = 3 if SIMULATED else language.MAX_LANES  # the simulator runs a Python thread per lane

# Bound in each copy of a launcher.
body: Function
state_type: Any


def each_in_global_memory(first: int, last: int, scratch: Array, arguments: tuple) -> None:
    """A thread per item. With more items than threads, a thread takes several in turn and reuses its scratch."""
    own, item = scratch[cuda.grid(1)], first + cuda.grid(1)
    while item < last:  # a range with a variable step would cost a 64-bit division
        body(item, own, *arguments)  # noqa: F821
        item += cuda.gridsize(1)


def each_in_shared_memory(first: int, last: int, arguments: tuple) -> None:
    """The threads' scratch is interleaved, so each keeps to its own bank whichever entry it reads."""
    own, item = cuda.shared.array(0, state_type)[cuda.threadIdx.x :: LANES], first + cuda.grid(1)  # noqa: F821
    while item < last:
        body(item, own, *arguments)  # noqa: F821
        item += cuda.gridsize(1)


def blocks_in_global_memory(first: int, states: Array, arguments: tuple) -> None:
    item = first + cuda.blockIdx.x
    body(item, np.int64(cuda.threadIdx.x), LANES, states[item], *arguments)  # noqa: F821


def blocks_in_shared_memory(first: int, states: Array, arguments: tuple) -> None:
    item, lane = first + cuda.blockIdx.x, np.int64(cuda.threadIdx.x)
    state = cuda.shared.array(0, state_type)  # noqa: F821
    for i in range(lane, states.shape[1], LANES):
        state[i] = states[item, i]
    cuda.syncthreads()
    body(item, lane, LANES, state, *arguments)  # noqa: F821
    cuda.syncthreads()
    for i in range(lane, states.shape[1], LANES):
        states[item, i] = state[i]


def bound_launcher(launcher: Function, body: Function, dtype: np.dtype, name: str) -> Function:
    """The launcher, ready for `cuda.jit`, that calls `body` with memory of `dtype`."""
    dialect = _simulator_dialect() if SIMULATED else _device_dialect()
    return bind(launcher, name, body=dialect.translate(body), state_type=dtype)


def compile_launcher(launcher: Function, body: Function, dtype: np.dtype, example: tuple, device: int) -> Function:
    if SIMULATED:
        return cuda.jit(bound_launcher(launcher, body, dtype, body.__name__))
    with cuda.gpus[device]:  # this is the compiler's thread, which has no context yet
        target = cuda.get_current_device().compute_capability, version("numba-cuda")
        types = argument_types(example)
        name = cache_name(body, launcher.__name__, dtype.str, str(types), target)
        bound = bound_launcher(launcher, body, dtype, name)
        return build_cached(lambda cache: cuda.jit([types], cache=cache)(bound), config, name)


def argument_types(example: tuple) -> tuple:
    from numba.cuda.typing.typeof import typeof  # the simulator has no such module

    return tuple(typeof(value) for value in example)


def launch(compiled: Any, blocks: int, threads: int, shared_bytes: int, arguments: tuple, device: int) -> None:
    if SIMULATED:
        compiled[blocks, threads, 0, shared_bytes](*arguments)
        return
    with cuda.gpus[device]:
        warnings_before = config.CUDA_LOW_OCCUPANCY_WARNINGS
        config.CUDA_LOW_OCCUPANCY_WARNINGS = False  # decoding a single row is meant to be a small launch
        configured = compiled[blocks, threads, 0, shared_bytes]
        config.CUDA_LOW_OCCUPANCY_WARNINGS = warnings_before
        configured(*arguments)
        cuda.synchronize()


def kernel_argument(array: Array) -> Array:
    """A CuPy array as Numba takes it, sharing its memory."""
    return cuda.as_cuda_array(array, sync=False)


def _barrier() -> None:
    cuda.syncthreads()


def _trailing_zeros(word: int) -> int:
    return cuda.ffs(word) - 1


@functools.cache
def _device_dialect() -> Dialect:
    jit = functools.partial(cuda.jit, device=True, forceinline=True)
    return compiled_dialect(jit, barrier=jit(_barrier), trailing_zeros=jit(_trailing_zeros))


def _simulated_barrier() -> None:
    threading.current_thread().syncthreads()  # type: ignore[attr-defined]


def _checked_index(index: int) -> int:
    if index < 0:
        raise IndexError(f"negative index {index} in a kernel")
    return index


def _widened(value: Any) -> Any:
    """Compiled code does integer arithmetic in 64 bits, where NumPy would keep the array's narrow type."""
    return np.int64(value) if isinstance(value, np.integer) else value


@functools.cache
def _simulator_dialect() -> Dialect:
    return Dialect(lambda function, inline: function, _checked_index, {language.barrier: _simulated_barrier}, _widened)
