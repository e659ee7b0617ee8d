"""What runs on a worker. All that it needs comes with its arguments, so workers need no shared file system."""

import contextlib
import io
import json
import socket
from collections.abc import Iterator
from typing import BinaryIO

from gpu_sched_cluster.worker import is_cancelled, keep_checkpoint
from gpu_sched_instances.errors import InputError

from .._api.generate import generate
from .._api.own_algorithms import own_traceback
from .._api.own_sources import Sources
from .._api.solve import solve
from .._output.text import Json
from .._runs.versions import versions
from .._runs.worker_side import holding_hardware, instance_of, worker_description


class AlgorithmFailed(Exception):
    """A user's own algorithm has. The message is its traceback."""


class _DriversStorage:
    """A checkpoint that comes from the driver, and goes back to it through the scheduler."""

    name = "the run's checkpoint"
    most_bytes = float(1 << 28)
    keeps_finished_runs = False

    def __init__(self, content: bytes | None) -> None:
        self._content = content

    def claimed(self) -> contextlib.AbstractContextManager[None]:
        """The sweep's folder is locked as a whole."""
        return contextlib.nullcontext()

    def open(self) -> BinaryIO | None:
        return None if self._content is None else io.BytesIO(self._content)

    @contextlib.contextmanager
    def replacing(self) -> Iterator[BinaryIO]:
        yield (file := io.BytesIO())
        keep_checkpoint(file.getvalue())


def prepare(request_text: str) -> str:
    """Say what this worker has, and compile the plan's algorithms on small instances."""
    request = json.loads(request_text)
    description = worker_description(request["backend"])
    backends = ["cuda"] if description["gpu"] else []
    if request["backend"] != "cuda":
        backends.append("cpu")
    if description["code"] == request["code"]:
        for problem, algorithm in request["algorithms"]:
            for backend in backends:
                with holding_hardware(backend, 1), contextlib.suppress(InputError):
                    solve(generate(problem, jobs=9), algorithm, 0.5, 8, backend=backend, threads=1)
    return json.dumps(description)


def run(request: tuple[str, str, bytes | None]) -> str:
    options, instance_text, checkpoint = request
    keywords = json.loads(options)
    if isinstance(keywords["algorithm"], str):
        return json.dumps(_solved(instance_text, keywords, checkpoint))
    sources = Sources(*keywords["algorithm"])
    try:
        stored = _solved(instance_text, keywords | {"algorithm": sources}, checkpoint)
    except InterruptedError:
        raise
    except (Exception, SystemExit) as error:
        raise AlgorithmFailed(own_traceback(error, sources)) from None
    return json.dumps(stored | {"source_digest": sources.digest})


def _solved(instance_text: str, keywords: Json, checkpoint: bytes | None) -> Json:
    with holding_hardware(keywords["backend"], keywords.pop("threads")) as threads:
        if is_cancelled():
            raise InterruptedError
        storage = _DriversStorage(checkpoint)
        result = solve(
            instance_of(instance_text),
            threads=threads,
            callback=lambda _: is_cancelled(),
            checkpoint=storage,
            **keywords,
        )
    if result.stopped_by in ("callback", "interrupt"):  # it did not get its budget, so it must not count
        raise InterruptedError
    return result._stored() | {"host": socket.gethostname(), "versions": versions()}
