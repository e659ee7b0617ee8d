"""Asking things of a cluster that may vanish, and whose scheduler need not have our packages."""

from collections.abc import Callable
from typing import Any

from .errors import ClusterError

_SCHEDULER_SECONDS = 60


def by_name() -> Callable[..., Any]:
    def call(function: str, *arguments: Any) -> Any:  # being local, it is sent whole, and needs no import of ours
        import pkgutil

        return pkgutil.resolve_name(function)(*arguments)

    return call


def ask(client: Any, request: Callable[[], Any]) -> Any:
    """Anything that needs the scheduler."""
    try:
        if client.status == "running":
            return request()
    except Exception as error:  # Dask has many ways to say that a connection broke
        raise ClusterError(f"the scheduler was lost ({type(error).__name__})") from error
    raise ClusterError("the scheduler was lost")


def ask_scheduler(client: Any, handler: str, **arguments: Any) -> Any:
    return ask(
        client,
        lambda: client.sync(getattr(client.scheduler, handler), **arguments, callback_timeout=_SCHEDULER_SECONDS),
    )


def workers_of(client: Any) -> dict[str, dict[str, Any]]:
    """Each one's `nthreads`, `status` and `memory_limit`, by address."""
    return dict(ask_scheduler(client, "identity")["workers"])


def on_worker(client: Any, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Beside its tasks. None if it does not answer."""
    try:
        return client.run(function, *arguments, workers=[address], callback_timeout=_SCHEDULER_SECONDS)[address]
    except Exception:
        ask(client, lambda: None)
        return None


def fetch(client: Any, future: Any, seconds: float = 15) -> Any:
    """With a time limit: if the worker has just died with the answer, Dask would wait for it to be worked out again."""
    return client.sync(lambda: client.gather(future, asynchronous=True), callback_timeout=seconds)
