"""What the CPU and CUDA backends share: two ways to launch a kernel, and compiling on first use."""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from .language import Array, Function
from .pacer import Pacer

Shape: TypeAlias = int | tuple[int, ...]


class BackendError(RuntimeError):
    """The backend that was asked for cannot run here."""


class Scratch(NamedTuple):
    """The working memory that one item of `Backend.each` needs. It starts with arbitrary contents."""

    size: int = 0
    dtype: DTypeLike = np.int64


class Monitor:
    """Lets the caller watch, and by raising end, work that takes long."""

    def checkpoint(self) -> None:
        """Called between the launches of a long batch."""

    def wait_for_compiler(self, compiled: Future[Any]) -> None:
        """Called while a kernel is compiled, or loaded from the cache, on another thread."""


NO_SCRATCH = Scratch()
_compiled: dict[Hashable, Function] = {}
_compiler_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A fork in the middle of compiling would leave the child with locks that nobody releases.
    os.register_at_fork(
        before=_compiler_lock.acquire, after_in_parent=_compiler_lock.release, after_in_child=_compiler_lock.release
    )


class Backend(ABC):
    name: str
    device: str  # the hardware, for people
    threads: int  # CPU threads in use
    lanes: int  # threads that share one item of `blocks`
    resident_blocks: int  # items of `blocks` that keep the hardware busy
    _resident_items: int  # the same for `each`
    _steps_per_launch: int  # a first guess, which the pacer corrects

    def __init__(self) -> None:
        self.monitor = Monitor()
        self._signatures: dict[int, tuple[tuple, str]] = {}

    def each(self, body: Function, count: int, *arguments: Any, scratch: Scratch = NO_SCRATCH, work: int = 1) -> None:
        """Call `body(item, scratch, *arguments)` for each item below `count`, on one thread each.

        `work` is a rough number of steps per item. It only decides how the batch is cut into launches.
        """
        for items in self._pieces(count, work, self._resident_items):
            self._launch_each(body, items, scratch, arguments, work)

    def blocks(self, body: Function, states: Array, *arguments: Any, count: int | None = None, work: int = 1) -> None:
        """Call `body(item, lane, lanes, states[item], *arguments)` for the first `count` states, on a block each.

        On CUDA the state is in shared memory during the call, where it fits.
        """
        for items in self._pieces(len(states) if count is None else count, work, self.resident_blocks):
            self._launch_blocks(body, items, states, arguments, work)

    @abstractmethod
    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        """A new row-major array."""

    @abstractmethod
    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        """A new array for one row per item of `each`. It is gene-major on CUDA, so that a warp's reads coalesce."""

    @abstractmethod
    def upload(self, array: Array) -> Array:
        """A row-major array on the device. It may be `array` itself, so copy what a kernel will overwrite."""

    @abstractmethod
    def upload_table(self, rows: Array) -> Array:
        """Like `upload`, laid out like `table`."""

    @abstractmethod
    def download(self, array: Array) -> np.ndarray:
        """A copy on the host."""

    def hand_over(self, array: Array) -> np.ndarray:
        """Like `download`, for an array that no kernel will use again, so the CPU need not copy it."""
        return self.download(array)

    @abstractmethod
    def argsort(self, keys: Array) -> Array:
        """The stable sorting order of a flat array, as int64."""

    @abstractmethod
    def argmin(self, values: Array) -> int:
        """The position of the first least value of a flat array."""

    @abstractmethod
    def flagged(self, flags: Array) -> Array:
        """The positions of the non-zero values of a flat array, as int64."""

    @abstractmethod
    def free_bytes(self) -> int:
        """Memory that is still available on the device."""

    def item(self, array: Array, position: int) -> Any:
        """One value of a flat array, as a Python number."""
        return self.download(array[position : position + 1])[0].item()

    @abstractmethod
    def _launch_each(self, body: Function, items: range, scratch: Scratch, arguments: tuple, work: int) -> None: ...

    @abstractmethod
    def _launch_blocks(self, body: Function, items: range, states: Array, arguments: tuple, work: int) -> None: ...

    def _pieces(self, count: int, work: int, resident: int) -> Iterator[range]:
        for items in Pacer(self._steps_per_launch // max(work, 1), resident).pieces(count):
            if items.start:
                self.monitor.checkpoint()
            yield items

    def _signature(self, arguments: tuple) -> Hashable:
        """Like `signature`, and quick for named tuples that come again, which matters in small launches."""
        if len(self._signatures) > 16:
            self._signatures = {}
        known, parts = self._signatures, []
        for value in arguments:
            if not isinstance(value, tuple):
                parts.append(signature(value))
                continue
            if id(value) not in known:
                known[id(value)] = value, repr(signature(value))  # holding the value keeps its id from being reused
            parts.append(known[id(value)][1])
        return tuple(parts)

    def _compiled(self, key: Hashable, build: Callable[[], Function]) -> Function:
        """The kernel for `key`. It is built on another thread, which keeps this one free for progress and Ctrl-C."""
        if key not in _compiled:
            future: Future[None] = Future()
            threading.Thread(target=_build_once, args=(key, build, future), name="gpu-sched compiler").start()
            self.monitor.wait_for_compiler(future)
            future.result()
        return _compiled[key]


def _build_once(key: Hashable, build: Callable[[], Function], future: Future[None]) -> None:
    try:
        with _compiler_lock:
            if key not in _compiled:
                _compiled[key] = build()
        future.set_result(None)
    except BaseException as error:
        future.set_exception(error)


def signature(value: Any) -> Hashable:
    """All that Numba's type of an argument depends on, worked out without importing Numba."""
    if isinstance(value, tuple):
        return type(value).__name__, *map(signature, value)
    if not getattr(value, "ndim", 0):
        return type(value).__name__
    flags = value.flags
    return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, getattr(flags, "writeable", True)
