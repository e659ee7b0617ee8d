"""What the CPU and CUDA backends share: two ways to launch a kernel, and compiling on first use."""

import contextlib
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from ..language import Array, Function, time_type
from ..language.slots import Launchable
from ..language.state import NO_SCRATCH, Scratch, State, mapped
from .pacer import Pacer

Shape: TypeAlias = int | tuple[int, ...]
VECTOR_BYTES = 64  # on the CPU
_MOST_CONSTANTS = 16
AFTER_FORK = "CUDA was in use before this process was forked; start processes with the method 'spawn'"


class BackendError(RuntimeError):
    """The backend that was asked for cannot run here."""


class Monitor:
    """Lets the caller watch, and by raising end, work that takes long."""

    def allow_stop(self) -> None:
        """Called between the launches of a long batch."""

    def wait_for_compiler(self, compiled: Future[Any]) -> None:
        """Called while a kernel is compiled, or loaded from the cache, on another thread."""

    def rehearse(self, backend: "Backend") -> None:
        """Begin the same work on a backend that runs nothing, so that its kernels can be compiled at once."""

    def compiling(self) -> AbstractContextManager[None]:
        """Surrounds a library's own compiling."""
        return contextlib.nullcontext()


_compiled: dict[Hashable, Function] = {}
_compiler_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A fork in the middle of compiling would leave the child with locks that nobody releases.
    os.register_at_fork(
        before=_compiler_lock.acquire, after_in_parent=_compiler_lock.release, after_in_child=_compiler_lock.release
    )


class Backend(ABC):
    """Launches and array operations take effect in order. On a GPU, only a download or `finish` waits for them."""

    name: str
    device: str  # the hardware, for people
    threads: int  # CPU threads in use
    lanes: int  # threads that share one item of `warps`
    working_bytes: int  # set aside for scratch and for copies of a batch, and not counted in `free_bytes`
    _steps_per_launch: int  # a first guess, which the pacer corrects

    def __init__(self) -> None:
        if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
            raise BackendError("the kernels cannot run without Numba's compiler; unset NUMBA_DISABLE_JIT")
        self.monitor = Monitor()
        self._constants: dict[int, tuple[Any, Any]] = {}

    def each(self, body: Launchable, count: int, *arguments: Any, state: State = NO_SCRATCH, work: int = 1) -> None:
        """Call `body(item, its state, *arguments)` for each item below `count`, on one thread each.

        `work` is a rough number of steps per item. It only decides how the batch is cut into launches.
        """
        self._run(body, count, state, arguments, work, on_warps=False)

    def warps(self, body: Launchable, count: int, *arguments: Any, state: State = NO_SCRATCH, work: int = 1) -> None:
        """Like `each`, on a warp each. On CUDA the state is in shared memory during the call, where it fits."""
        self._run(body, count, state, arguments, work, on_warps=True)

    def paced(self, total: int, first_size: int, smallest: int = 1) -> Iterator[range]:
        """Ranges that cover `range(total)`, sized so that what is launched for each lasts a short, steady time."""
        pacer = Pacer(first_size, smallest)
        first = 0
        while first < total:
            if first:
                self.finish()
                pacer.learn()
            piece = range(first, first + pacer.take(total - first))
            yield piece
            first = piece.stop

    @abstractmethod
    def resident(self, state: State = NO_SCRATCH, on_warps: bool = True) -> int:
        """How many items with this state keep the hardware busy."""

    @abstractmethod
    def zeros(self, shape: Shape, dtype: DTypeLike) -> Array:
        """A new row-major array."""

    def time_type(self, horizon: int) -> type[np.signedinteger[Any]]:
        """For kernels that gain from 32 bits only on a GPU. On the CPU, a second type would only be compiled for."""
        return time_type(horizon) if self.lanes > 1 else np.int64

    def kept(self, count: int, scratch: State, but: Collection[str] = ()) -> State:
        """A named tuple of scratch as zeroed arrays for `count` items, but for the fields that need not last."""

        def lasting(part: Scratch) -> Any:
            return self.zeros((count, part.size), part.dtype) if part.size else part

        return scratch._replace(
            **{name: mapped(lasting, part) for name, part in scratch._asdict().items() if name not in but}
        )

    @abstractmethod
    def empty(self, shape: Shape, dtype: DTypeLike) -> Array:
        """Like `zeros`, with arbitrary contents."""

    @abstractmethod
    def table(self, rows: int, width: int, dtype: DTypeLike) -> Array:
        """A new array for one row per item of `each`. It is gene-major on CUDA, so that a warp's reads coalesce."""

    def vector_size(self, dtype: DTypeLike) -> int:
        """How many numbers of this type a vector of the kernel language holds."""
        return 1

    def for_vectors(self, size: int, dtype: DTypeLike) -> Array:
        """A flat array of zeros, placed so that vectors are read from it fastest."""
        return self.zeros(size, dtype)

    def adopt(self, array: Array) -> Array:
        """An array of the host, another library or another GPU as one of this backend, in the layout that it has."""
        return array

    @abstractmethod
    def upload(self, array: Array) -> Array:
        """A row-major array on the device. It may be `array` itself, so copy what a kernel will overwrite."""

    @abstractmethod
    def upload_as(self, array: Array, dtype: DTypeLike) -> Array:
        """Like `upload`, in this type, for an array that kernels only read."""

    @abstractmethod
    def upload_table(self, rows: Array, dtype: DTypeLike) -> Array:
        """Like `upload_as`, laid out like `table`."""

    @abstractmethod
    def download(self, array: Array) -> np.ndarray:
        """A copy on the host."""

    @abstractmethod
    def assign(self, target: Array, values: np.ndarray) -> None:
        """Overwrite an array, or a part of one that has no gaps."""

    def hand_over(self, array: Array) -> np.ndarray:
        """Like `download`, for an array that no kernel will use again, so the CPU need not copy it."""
        return self.download(array)

    @abstractmethod
    def argsort(self, keys: Array) -> Array:
        """The stable sorting order of a flat array, or of each row, as int64."""

    def least(self, keys: Array, count: int) -> Array:
        """The first `count` of `argsort(keys)`, for a flat array of float32. It may leave out infinite ones."""
        return self.argsort(keys)[:count]

    @abstractmethod
    def sort_rows(self, table: Array) -> Array:
        """A row-major table with each row sorted. It may be `table` itself, sorted in place."""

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

    def finish(self) -> None:  # noqa: B027 (the CPU has nothing to wait for)
        """Wait for all work so far."""

    def active(self) -> AbstractContextManager[Any]:
        """Surrounds all use of the backend and its arrays, since a thread may have another GPU as its current one."""
        return contextlib.nullcontext()

    @property
    def is_lost(self) -> bool:
        """Whether a fork has cut this process off from the device."""
        return False

    @abstractmethod
    def _launch(
        self, body: Launchable, items: range, state: State, arguments: tuple, work: int, on_warps: bool
    ) -> None:
        pass

    def _run(self, body: Launchable, count: int, state: State, arguments: tuple, work: int, on_warps: bool) -> None:
        first_size = self._steps_per_launch // max(work, 1)
        if 0 < count <= first_size:
            self._launch(body, range(count), state, arguments, work, on_warps)
            return
        for items in self.paced(count, first_size, self.resident(state, on_warps)):
            if items.start:
                self.monitor.allow_stop()
            self._launch(body, items, state, arguments, work, on_warps)

    def _about_constant(self, tables: Any, work_out: Callable[[Any], Any]) -> Any:
        """What a launch needs to know of `constant` tables. It is worked out once."""
        known = self._constants.get(id(tables))
        if known is None:
            if len(self._constants) >= _MOST_CONSTANTS:
                self._constants = {}
            known = tables, work_out(tables)  # holding the tables keeps their id from being used again
            self._constants[id(tables)] = known
        return known[1]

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
