"""The state of a search as plain arrays by name, which is how it is saved and moved."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, never
from gpu_sched_kernels.language.state import Scratch

Parts: TypeAlias = Iterator[tuple[str, np.ndarray]]  # one at a time, since they need not all fit on the host
Snapshot: TypeAlias = Mapping[str, np.ndarray]

_NOT_KEPT = np.zeros(0, bool)  # stands for a part that the saving backend had no use for


class Stateful:
    """All that changes from step to step is in the attributes that `state` names. The rest follows from the arguments.

    Such an attribute is a number, an array of the host or the device, a named tuple of them, a `Stateful`, or None for
    a part that is not in use. Its type never changes.
    """

    state: ClassVar[tuple[str, ...]] = ()

    def parts(self, backend: Backend) -> Parts:
        """The state as plain arrays on the host, by dotted names."""
        for name in self.state:
            yield from _saved(backend, name, getattr(self, name))

    def restore(self, backend: Backend, snapshot: Snapshot) -> None:
        """Take on the `parts` of another that was made with the same arguments. A missing one raises KeyError."""
        for name in self.state:
            setattr(self, name, _restored(backend, name, getattr(self, name), snapshot))

    def adapt(self) -> None:
        """After `restore`, if the parts are from the other backend: work out what only this one keeps."""
        for name in self.state:
            part = getattr(self, name)
            if isinstance(part, Stateful):
                part.adapt()


class Under(Mapping[str, np.ndarray]):
    """The arrays whose names have a prefix, without it."""

    def __init__(self, arrays: Snapshot, prefix: str) -> None:
        self._arrays = arrays
        self._prefix = prefix

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[self._prefix + name]

    def __iter__(self) -> Iterator[str]:
        return (name.removeprefix(self._prefix) for name in self._arrays if name.startswith(self._prefix))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def prefixed(prefix: str, parts: Iterable[tuple[str, np.ndarray]]) -> Parts:
    """The reverse of `Under`."""
    return ((prefix + name, array) for name, array in parts)


def json_array(value: object) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def json_of(array: np.ndarray) -> Any:
    return json.loads(array.tobytes())


def _saved(backend: Backend, name: str, value: Array) -> Parts:
    if isinstance(value, Stateful):
        yield from prefixed(f"{name}.", value.parts(backend))
    elif isinstance(value, tuple):
        for field, part in value._asdict().items():  # type: ignore[attr-defined]
            yield from _saved(backend, f"{name}.{field}", part)
    elif value is None or isinstance(value, Scratch):
        yield name, _NOT_KEPT
    elif isinstance(value, np.ndarray | np.generic | int | float):
        yield name, np.asarray(value)
    else:
        yield name, backend.download(value)


def _restored(backend: Backend, name: str, value: Array, snapshot: Snapshot) -> Array:
    if isinstance(value, Stateful):
        value.restore(backend, Under(snapshot, f"{name}."))
        return value
    if isinstance(value, tuple):
        fields = value._asdict().items()  # type: ignore[attr-defined]
        return type(value)(*(_restored(backend, f"{name}.{field}", part, snapshot) for field, part in fields))
    saved = snapshot[name]
    was_kept = saved.size > 0 or saved.dtype != _NOT_KEPT.dtype
    if value is None or isinstance(value, Scratch) or not was_kept:
        return value
    if isinstance(value, np.generic):
        return saved[()]
    if isinstance(value, int | float):
        return saved.item()
    return _overwritten(backend, value, _converted(saved, value.dtype))


def _converted(saved: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """A GPU keeps times in fewer bits than the CPU, and each width has its own value for `never`."""
    if saved.dtype == dtype:
        return saved
    converted = saved.astype(dtype)
    if min(saved.itemsize, dtype.itemsize) > 2:
        converted[saved >= int(never(saved.dtype.type))] = never(dtype.type)
    return converted


def _overwritten(backend: Backend, array: Array, saved: np.ndarray) -> Array:
    """An array whose shape stays is changed in place, since others may hold it too."""
    is_on_host = isinstance(array, np.ndarray)
    if array.shape != saved.shape:
        return saved.copy() if is_on_host else backend.upload(saved)
    if is_on_host:
        array[...] = saved
    else:
        backend.assign(array, saved)
    return array
