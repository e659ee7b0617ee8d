"""What a search reports, and the one form of the long searches: named arrays and counters, and a step."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, never
from gpu_sched_kernels.language.state import Scratch

from .model import Solution


class Step(NamedTuple):
    """What a search reports after a bounded amount of work. Values are in ticks."""

    objective: float = math.inf
    solution: Callable[[], Solution] | None = None  # called at once, and only if the objective is a new best
    iterations: int = 0
    evaluations: int = 0
    lower_bound: float = 0
    can_wait: bool = False  # `solution` stays valid, so it is called only when the schedule is needed


Steps: TypeAlias = Iterator[Step]  # a `Stepper`, or for a short or a paper's search, a generator


class Stateful:
    """All that changes from step to step is in the attributes that `state` names. The rest follows from the arguments.

    Such an attribute is a number, an array of the host or the device, a named tuple of them, a `Stateful`, or None for
    a part that is not in use. Its type never changes.
    """

    state: ClassVar[tuple[str, ...]]

    def parts(self, backend: Backend) -> Iterator[tuple[str, np.ndarray]]:
        """The state as plain arrays on the host, by dotted names."""
        return _saved(backend, "", self)

    def restore(self, backend: Backend, snapshot: Mapping[str, np.ndarray]) -> None:
        """Take on the `parts` of another that was made with the same arguments."""
        _restored(backend, "", self, snapshot)

    def adapt(self) -> None:
        """After `restore`, if the parts are from the other backend: work out what only this one keeps."""
        for name in self.state:
            if isinstance(part := getattr(self, name), Stateful):
                part.adapt()


class Under(Mapping[str, np.ndarray]):
    """The arrays whose names have a prefix, without it."""

    def __init__(self, arrays: Mapping[str, np.ndarray], prefix: str) -> None:
        self._arrays = arrays
        self._prefix = prefix

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[self._prefix + name]

    def __iter__(self) -> Iterator[str]:
        return (name.removeprefix(self._prefix) for name in self._arrays if name.startswith(self._prefix))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Stepper(Stateful, ABC):
    """A long search."""

    @abstractmethod
    def step(self) -> Step | None:
        """Do a bounded amount of work. None once the search has ended by its own rule."""

    def __iter__(self) -> Steps:
        return self

    def __next__(self) -> Step:
        if (step := self.step()) is None:
            raise StopIteration
        return step


def _names(value: object) -> tuple[str, ...]:
    return value.state if isinstance(value, Stateful) else getattr(value, "_fields", ())


def _saved(backend: Backend, name: str, value: Array) -> Iterator[tuple[str, np.ndarray]]:
    if parts := _names(value):
        for part in parts:
            yield from _saved(backend, f"{name}.{part}".lstrip("."), getattr(value, part))
    elif isinstance(value, np.ndarray | np.generic | int | float):
        yield name, np.array(value)
    elif value is not None and not isinstance(value, Scratch):
        yield name, backend.download(value)


def _restored(backend: Backend, name: str, value: Array, snapshot: Mapping[str, np.ndarray]) -> Array:
    """An array whose shape stays is overwritten in place, since others may hold it too."""
    if parts := _names(value):
        new = {part: _restored(backend, f"{name}.{part}".lstrip("."), getattr(value, part), snapshot) for part in parts}
        if not isinstance(value, Stateful):
            return value._replace(**new)
        vars(value).update(new)
        return value
    if value is None or isinstance(value, Scratch) or (saved := snapshot.get(name)) is None:
        return value
    if isinstance(value, np.generic | int | float):
        return saved[()] if isinstance(value, np.generic) else saved.item()
    if value.dtype != saved.dtype:  # a GPU has narrower times
        is_never = saved >= int(never(saved.dtype.type)) if saved.itemsize > 2 else np.zeros(1, bool)
        saved = (
            np.where(is_never, never(value.dtype.type), saved).astype(value.dtype)
            if is_never.any()
            else saved.astype(value.dtype)
        )
    if value.shape != saved.shape:
        return saved.copy() if isinstance(value, np.ndarray) else backend.upload(saved)
    if isinstance(value, np.ndarray):
        value[...] = saved
    else:
        backend.assign(value, saved)
    return value
