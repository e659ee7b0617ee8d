"""Asking things of a cluster that may vanish, and whose scheduler need not have our packages."""

import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from .errors import ClusterError

_SCHEDULER_SECONDS = 60  # for an answer
_SECONDS_AWAY = 30  # after which a scheduler is given up
_SECONDS_BETWEEN_TRIES = 0.2
_RETRIES = 4  # of a call that reaches a worker


def by_name() -> Callable[..., Any]:
    def call(function: str, *arguments: Any) -> Any:  # being local, it is sent whole, and needs no import of ours
        import pkgutil

        return pkgutil.resolve_name(function)(*arguments)

    return call


def ask(client: Any, request: Callable[[], Any]) -> Any:
    """Anything that needs the scheduler, and may be asked twice.

    A healthy connection can break, as under TLS with Python 3.14 and OpenSSL 3.6. Dask then makes a new one.
    """
    deadline = time.monotonic() + _SECONDS_AWAY
    cause = None
    while client.status in ("running", "connecting") and time.monotonic() < deadline:
        try:
            if client.status == "running":
                return request()
        except Exception as error:  # Dask has many ways to say that a connection broke
            cause = error
        time.sleep(_SECONDS_BETWEEN_TRIES)
    raise ClusterError("the scheduler was lost" + (f" ({type(cause).__name__})" if cause else "")) from cause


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
        answers = _with_new_connections(
            lambda: client.run(function, *arguments, workers=[address], callback_timeout=_SCHEDULER_SECONDS)
        )
        return answers[address]
    except Exception:
        ask(client, lambda: None)
        return None


def fetch(client: Any, future: Any, seconds: float = 15) -> Any:
    """With a time limit: if the worker has just died with the answer, Dask would wait for it to be worked out again."""

    def gather() -> Any:
        return client.sync(lambda: client.gather(future, asynchronous=True), callback_timeout=seconds)

    return _with_new_connections(gather)


def was_cut_off(error: BaseException) -> bool:
    """Whether a call failed for its connection. A new stream to the scheduler cancels all futures."""
    from distributed.comm import CommClosedError

    return isinstance(error, CommClosedError | ConnectionError | CancelledError)


def _with_new_connections(request: Callable[[], Any]) -> Any:
    for _ in range(_RETRIES):
        try:
            return request()
        except OSError as error:
            if not was_cut_off(error):
                raise
    return request()
