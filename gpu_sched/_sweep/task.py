"""What runs on a worker. All that it needs comes with its arguments, so workers need no shared file system."""

import contextlib
import io
import json
import socket
from collections.abc import Iterator
from typing import BinaryIO

from gpu_sched_cluster.worker import is_cancelled, keep_checkpoint
from gpu_sched_instances.errors import InputError
from gpu_sched_kernels.backends.choose import cuda_obstacle, gpu_identity

from .._api.generate import generate
from .._api.island_task import instance_of
from .._api.solve import solve
from .._api.versions import identity_of_code, versions
from .._api.worker_side import holding_hardware


class _DriversStorage:
    """A checkpoint that comes from the driver, and goes back to it through the scheduler."""

    name = "the run's checkpoint"
    most_bytes = float(1 << 28)

    def __init__(self, content: bytes | None) -> None:
        self._content = content

    def open(self) -> BinaryIO | None:
        return None if self._content is None else io.BytesIO(self._content)

    @contextlib.contextmanager
    def replacing(self) -> Iterator[BinaryIO]:
        yield (file := io.BytesIO())
        keep_checkpoint(file.getvalue())


def prepare(request_text: str) -> str:
    """Say what this worker has, and compile the plan's algorithms on small instances."""
    request = json.loads(request_text)
    wants_gpu = request["backend"] != "cpu"
    obstacle = cuda_obstacle() if wants_gpu else "the plan is for the CPU"
    gpu = None if obstacle else gpu_identity()
    backends = ["cuda"] * bool(gpu) + ["cpu"] * (request["backend"] != "cuda")
    if identity_of_code() == request["code"] and (gpu or request["backend"] != "cuda"):
        for problem, algorithm in request["algorithms"]:
            for backend in backends:
                with holding_hardware(backend, 1), contextlib.suppress(InputError):
                    solve(generate(problem, jobs=9), algorithm, 0.5, 8, backend=backend, threads=1)
    return json.dumps({"code": identity_of_code(), "gpu": gpu, "obstacle": obstacle})


def run(request: tuple[str, str, bytes | None]) -> str:
    options, instance_text, checkpoint = request
    keywords = json.loads(options)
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
    return json.dumps(result._stored() | {"host": socket.gethostname(), "versions": versions()})
