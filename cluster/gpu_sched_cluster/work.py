"""What a driver tells this package about its work. All of it runs in the driver."""

from typing import Any, NamedTuple, Protocol


class Call(NamedTuple):
    function: str  # "module:name". By name, so that only the workers need the package, and the scheduler does not.
    argument: Any
    size: int = 0  # in bytes, roughly


class Admission(Protocol):
    """Which workers may take part."""

    def preparation(self) -> Call:
        """What each worker does once, before any task."""

    def admit(self, address: str, threads: int, answer: Any) -> int:
        """How many tasks a prepared worker takes at a time. Raises UnfitCluster if it must take none."""

    def left(self, address: str) -> None: ...

    def warn(self, message: str) -> None: ...


class Work(Admission, Protocol):
    """What the tasks of a `Dispatcher` mean."""

    def call(self, task: Any) -> Call:
        """The function must do its work within `worker.holding_threads`."""

    def saved(self, task: Any, checkpoint: bytes) -> None: ...

    def finished(self, task: Any, answer: str) -> None: ...

    def failed(self, task: Any, error: str) -> None: ...

    def tick(self, slots: int) -> None:
        """Called several times a second. `slots` is how many tasks can run at once."""
