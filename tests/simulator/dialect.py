"""The kernel language in Numba's simulator, where a lane is a Python thread and kernels run as plain Python.

It is stricter than a GPU: a negative index, and a narrow result that does not fit its 32 bits, raise an error.
"""

import functools
import operator
import threading
from typing import Any

import numpy as np

from gpu_sched_kernels import language
from gpu_sched_kernels.backends.cuda import launcher
from gpu_sched_kernels.backends.translate import NARROWED, Dialect
from gpu_sched_kernels.language import Array, Function, warp

_atomic = threading.Lock()


@functools.cache
def dialect(on_warp: bool, is_narrow: bool, lanes: int) -> Dialect:
    word = np.int32 if is_narrow else np.int64
    primitives: dict[Function, Function] = {
        language.trailing_zeros: lambda bits: word(language.trailing_zeros(bits)),
        launcher.shared_part: lambda shared, first, size, step: shared[first::step][:size],
        launcher.row_major: _contents,
        launcher.column_major: _contents,
        launcher.worker: lambda: _worker(on_warp)[0],
        launcher.workers: lambda: _worker(on_warp)[1],
    }
    if on_warp:
        primitives |= {
            warp.lane: lambda: word(_thread().threadIdx.x),
            warp.lanes: lambda: word(lanes),
            warp.barrier: lambda: _thread().syncthreads(),
            warp.shuffle: lambda value, source: _of_all_lanes(value)[source],
            warp.last_lane_with: lambda flag: word(_last_with(_of_all_lanes(flag))),
            warp.last_lane_so_far_with: lambda flag: word(_last_with(_of_all_lanes(flag)[: _thread().threadIdx.x + 1])),
            warp.any_lane: lambda flag: any(_of_all_lanes(flag)),
            warp.warp_min: lambda value: min(_of_all_lanes(value)),
            warp.warp_max: lambda value: max(_of_all_lanes(value)),
            warp.warp_sum: lambda value: sum(_of_all_lanes(value)),
            warp.raise_to: _raise_to,
        }
    promoted = functools.partial(_promoted, word)
    operators = {plain: functools.partial(_narrowed, plain) for plain in NARROWED.values()} if is_narrow else None
    as_int = promoted if is_narrow else np.int64
    return Dialect(lambda function, inline: function, primitives, _checked_index, as_int, promoted, operators, on_warp)


def _thread() -> Any:
    return threading.current_thread()


def _contents(array: Any, shape: tuple[int, ...]) -> Array:
    return array.contents


def _worker(on_warp: bool) -> tuple[Any, Any]:
    """Its number, and how many there are."""
    thread = _thread()
    block, blocks, threads = thread.blockIdx.x, thread._manager._grid_dim[0], thread._manager._block_dim[0]
    numbers = (block, blocks) if on_warp else (block * threads + thread.threadIdx.x, blocks * threads)
    return np.int64(numbers[0]), np.int64(numbers[1])


def _of_all_lanes(value: Any) -> list[Any]:
    """Each collective has a buffer of its own, so one barrier will do."""
    thread = _thread()
    thread.collectives = getattr(thread, "collectives", 0) + 1
    buffers = vars(thread._manager).setdefault(f"lanes of block {thread.blockIdx.x}", {})
    values = buffers.setdefault(thread.collectives, {})
    values[thread.threadIdx.x] = value
    thread.syncthreads()
    buffers.pop(thread.collectives - 1, None)
    return [values[lane] for lane in range(thread._manager._block_dim[0])]


def _last_with(flags: list[Any]) -> int:
    return max((lane for lane, flag in enumerate(flags) if flag), default=-1)


def _raise_to(values: Array, place: int, value: int) -> bool:
    with _atomic:
        return warp.raise_to(values, place, value)


def _checked_index(index: int) -> int:
    if index < 0:
        raise IndexError(f"negative index {index} in a kernel")
    return index


def _promoted(word: type, value: Any) -> Any:
    """Compiled code computes in at least a word, where NumPy would keep an array's narrow type."""
    if type(value) is int:
        return np.int64(value)
    return word(value) if isinstance(value, np.integer) and value.itemsize <= 4 else value


def _narrowed(plain: Function, left: Any, right: Any) -> Any:
    is_word = [isinstance(value, np.int32 | np.bool_ | bool) for value in (left, right)]
    is_logic = plain in (operator.and_, operator.or_, operator.xor) and np.int32 not in (type(left), type(right))
    if all(is_word) and not is_logic:
        return np.int32(plain(int(left), int(right)))
    return plain(*(np.int64(value) if type(value) in (int, np.int32) else value for value in (left, right)))
