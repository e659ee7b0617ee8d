"""The kernel language in the simulator, where kernels run as plain Python.

It is stricter than a GPU: a negative index, and a narrow result that does not fit its 32 bits, raise an error.
"""

import functools
import operator
from typing import Any

import numpy as np
from greenlet import getcurrent

from gpu_sched_kernels import language
from gpu_sched_kernels.backends.cuda import launcher
from gpu_sched_kernels.backends.translate import NARROWED, Dialect
from gpu_sched_kernels.language import Array, Function, warp
from tests.simulator.grid import barrier, of_all_lanes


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
            warp.lane: lambda: word(getcurrent().number),
            warp.lanes: lambda: word(lanes),
            warp.barrier: barrier,
            warp.shuffle: lambda value, source: of_all_lanes(value)[source],
            warp.last_lane_with: lambda flag: word(_last_with(of_all_lanes(flag))),
            warp.last_lane_so_far_with: lambda flag: word(_last_with(of_all_lanes(flag)[: getcurrent().number + 1])),
            warp.any_lane: lambda flag: any(of_all_lanes(flag)),
            warp.warp_min: lambda value: min(of_all_lanes(value)),
            warp.warp_max: lambda value: max(of_all_lanes(value)),
            warp.warp_sum: lambda value: sum(of_all_lanes(value)),
        }
    promoted = functools.partial(_promoted, word)
    operators = {plain: functools.partial(_narrowed, plain) for plain in NARROWED.values()} if is_narrow else None
    as_int = promoted if is_narrow else np.int64
    return Dialect(lambda function, inline: function, primitives, _checked_index, as_int, promoted, operators, on_warp)


def _contents(array: Any, shape: tuple[int, ...]) -> Array:
    return array.contents


def _worker(on_warp: bool) -> tuple[Any, Any]:
    """Its number, and how many there are."""
    thread = getcurrent()
    block, blocks, threads = thread.block.number, thread.block.blocks, thread.block.threads
    numbers = (block, blocks) if on_warp else (block * threads + thread.number, blocks * threads)
    return np.int64(numbers[0]), np.int64(numbers[1])


def _last_with(flags: list[Any]) -> int:
    return max((lane for lane, flag in enumerate(flags) if flag), default=-1)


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
