"""Writes the CUDA kernel that calls a body for each item.

It takes only addresses and numbers, and builds the arrays and named tuples on the device. Wrapping and typing each
array on the host, as Numba does for its own arguments, would cost a millisecond per launch.
"""

import ast
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...language import Array, Function
from ...language.slots import Launchable, unfused
from ...language.warp import barrier, copy_together

_SOURCE = """
def {name}({parameters}):
    {setup}
    item = {first} + worker()
    while item < {last}:
        {before}
        body(item, {arguments})
        {after}
        item += workers()
"""


@dataclass(frozen=True)
class InShared:
    """A part of a state, in shared memory."""

    dtype: np.dtype
    first: int
    size: int
    rows: Array | None  # where it is kept between launches


@dataclass(frozen=True)
class PerWorker:
    """Scratch in global memory, with a row for each thread or warp of the grid."""

    rows: Array | None  # None if it has no size
    order: str


class Launch(NamedTuple):
    """All that a compiled kernel depends on."""

    body: Launchable
    on_warps: bool
    threads: int
    kinds: Any  # from `flatten`: of the first item, the last, the state and the arguments

    @property
    def is_narrow(self) -> bool:
        return getattr(unfused(self.body), "is_narrow", False)


def worker() -> int:
    """The number of this thread in the grid or, on warps, of this warp. Like the next four, a dialect supplies it."""
    raise NotImplementedError


def workers() -> int:
    raise NotImplementedError


def shared_part(shared: Array, first: int, size: int, step: int) -> Array:
    raise NotImplementedError


def row_major(address: Any, shape: tuple[int, ...]) -> Array:
    raise NotImplementedError


def column_major(address: Any, shape: tuple[int, ...]) -> Array:
    raise NotImplementedError


def flatten(value: Any, values: list[Any], address: Callable[[Array], Any]) -> Hashable:
    """Add the kernel's parameters for `value` to `values`, and return its kind."""
    if isinstance(value, tuple):
        return type(value), *(flatten(part, values, address) for part in value)
    if isinstance(value, InShared):
        values += value.first, value.size
        return "shared", value.dtype, flatten(value.rows, values, address)
    if isinstance(value, PerWorker):
        if value.rows is None:
            return ("nothing",)
        values += address(value.rows), *value.rows.shape
        return "scratch", ("array", value.rows.dtype, 2, value.order)
    if value is None:
        return None
    if not getattr(value, "ndim", 0):
        values.append(value.item() if isinstance(value, np.generic) else value)
        return "number", np.dtype(type(value))
    values += address(value), *value.shape
    flags = value.flags
    if not (flags.c_contiguous or flags.f_contiguous):
        raise TypeError("an array with gaps was passed to a CUDA kernel")
    return "array", value.dtype, value.ndim, "C" if flags.c_contiguous else "F"


class Source:
    """The kernel for a launch, in the kernel language."""

    def __init__(self, launch: Launch, name: str) -> None:
        self.parameters: list[tuple[np.dtype, bool]] = []  # each one's type, and whether it is an address
        helpers: list[Function] = [worker, workers, shared_part, row_major, column_major, barrier, copy_together]
        self.names: dict[str, Any] = {function.__name__: function for function in helpers}
        self.names |= {"body": launch.body, "__name__": __name__, "__file__": __file__}
        self._launch = launch
        self._setup: list[str] = []
        self._kept: list[tuple[str, str]] = []
        _, first, last, state, *arguments = launch.kinds
        first = self._value(first)
        last = self._value(last)
        own = self._state(state)
        given = [self._named(self._value(kind)) for kind in arguments]
        text = _SOURCE.format(
            name=name,
            first=first,
            last=last,
            arguments=", ".join([own, *given]),
            parameters=", ".join(f"p{i}" for i in range(len(self.parameters))),
            setup="; ".join(self._setup),
            before=self._copies("copy_together({0}, {1}[item], len({0}))"),
            after=self._copies("barrier(); copy_together({1}[item], {0}, len({0}))"),
        )
        self.definition: Any = ast.parse(text).body[0]

    def _copies(self, template: str) -> str:
        return "; ".join([*(template.format(*pair) for pair in self._kept), "barrier()"])

    def _parameter(self, dtype: Any = np.int64, is_address: bool = False) -> str:
        self.parameters.append((np.dtype(dtype), is_address))
        return f"p{len(self.parameters) - 1}"

    def _named(self, code: str) -> str:
        self._setup.append(f"v{len(self._setup)} = {code}")
        return f"v{len(self._setup) - 1}"

    def _tuple(self, kind: Any, code_of: Callable[[Any], str]) -> str:
        name = f"{kind[0].__name__}{len(self.names)}"
        self.names[name] = kind[0]
        return f"{name}({', '.join(map(code_of, kind[1:]))})"

    def _value(self, kind: Any) -> str:
        match kind:
            case ("number", dtype):
                return self._parameter(dtype)
            case ("array", dtype, ndim, order):
                address = self._parameter(dtype, True)
                shape = "".join(f"{self._parameter()}, " for _ in range(ndim))
                return f"{'row' if order == 'C' else 'column'}_major({address}, ({shape}))"
        return self._tuple(kind, self._value)

    def _state(self, kind: Any) -> str:
        match kind:
            case ("array", *_):
                return f"{self._named(self._value(kind))}[item]"
            case ("scratch", rows):
                return self._named(f"{self._value(rows)}[worker()]")
            case ("nothing",):
                return self._named(f"{self._shared(np.dtype(np.int64))}[0:0]")
            case ("shared", dtype, rows):
                first = self._parameter()
                size = self._parameter()
                step = 1
                if not self._launch.on_warps:
                    first = f"{first} + (worker() & {self._launch.threads - 1})"
                    step = self._launch.threads
                own = self._named(f"shared_part({self._shared(dtype)}, {first}, {size}, {step})")
                if rows:
                    self._kept.append((own, self._named(self._value(rows))))
                return own
        return self._tuple(kind, self._state)

    def _shared(self, dtype: np.dtype) -> str:
        self.names[dtype.name] = dtype
        return f"cuda.shared.array(0, {dtype.name})"
