"""The driver's side of a sweep: which workers take runs, and what is done with their answers."""

import functools
import io
import json
import re
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_sched_cluster.dispatch import ATTEMPTS
from gpu_sched_cluster.errors import ClusterError, UnfitCluster
from gpu_sched_cluster.folder import TaskFolder
from gpu_sched_cluster.work import Call
from gpu_sched_instances.errors import InputError

from .._runs.checkpoint_file import read_saved
from .._runs.versions import identity_of_code
from .._runs.worker_side import check_worker, instance_text
from .plan import Plan, Run
from .records import run_bytes

_TASKS = f"{__package__}.task"


class SweepProgress(NamedTuple):
    finished: int
    failed: int
    total: int
    slots: int  # runs at a time; 0 while there is no prepared worker
    seconds_left: float | None


class Watcher(NamedTuple):
    progress: Callable[[SweepProgress], None]
    warn: Callable[[str], None]


class SweepWork:
    def __init__(self, plan: Plan, folder: TaskFolder, missing: list[Run], watcher: Watcher) -> None:
        self._plan = plan
        self._folder = folder
        self._missing = missing
        self._watcher = watcher
        self.warn = watcher.warn
        self.new = self.failures = 0
        self._checkpoints = folder.checkpoints()
        self._gpu_owners: dict[str, str] = {}
        self._began: float | None = None
        self._weight_done = 0.0
        self._weight = sum(map(_weight, missing))
        self._instance_text = functools.lru_cache(maxsize=64)(lambda instance, name: instance_text(instance))

    def preparation(self) -> Call:
        ours = [run for run in self._missing if run.setup.sources is None]
        algorithms = sorted({(run.instance.problem, run.setup.options["algorithm"]) for run in ours})
        request = {"code": identity_of_code(), "backend": self._plan.backend, "algorithms": algorithms}
        return Call(f"{_TASKS}:prepare", json.dumps(request))

    def admit(self, address: str, threads: int, answer: str) -> int:
        found = json.loads(answer)
        plan = self._plan
        check_worker(address, found, plan.backend)
        if found["gpu"] and (owner := self._gpu_owners.setdefault(found["gpu"], address)) != address:
            raise UnfitCluster(f"the worker {address} has the same GPU as {owner}")
        if not found["gpu"] and threads < (plan.threads or 1):
            raise UnfitCluster(f"the worker {address} has {threads} of the plan's {plan.threads} threads")
        self._began = self._began or time.monotonic()
        return 1 if found["gpu"] else threads // (plan.threads or threads)

    def left(self, address: str) -> None:
        self._gpu_owners = {gpu: owner for gpu, owner in self._gpu_owners.items() if owner != address}

    def call(self, task: Run) -> Call:
        plan = self._plan
        text = self._instance_text(task.instance, task.instance.name)
        checkpoint = self._checkpoint(task)
        shared = {"backend": plan.backend, "threads": plan.threads, "checkpoint_every": plan.checkpoint_every}
        keywords = task.setup.options | shared | {"seed": task.seed}
        if task.setup.sources:
            keywords["algorithm"] = task.setup.sources
        options = json.dumps(keywords)
        return Call(f"{_TASKS}:run", (options, text, checkpoint), len(options) + len(text) + len(checkpoint or b""))

    def _checkpoint(self, task: Run) -> bytes | None:
        if (path := self._checkpoints.get(task.id)) is None:
            return None
        try:
            read_saved(io.BytesIO(content := path.read_bytes()))
        except (InputError, OSError):
            self.warn(
                f"{self._store(self._folder.set_aside, self._checkpoints.pop(task.id))}: set aside, since it is damaged"
            )
            return None
        return content

    def saved(self, task: Run, checkpoint: bytes) -> None:
        self._checkpoints[task.id] = self._store(self._folder.save_checkpoint, task.id, checkpoint)

    def finished(self, task: Run, answer: str) -> None:
        names = (task.instance.name, task.setup.options["algorithm"], str(task.seed))
        label = "-".join(re.sub(r"[^A-Za-z0-9]+", "_", name)[:40] for name in names)
        self._store(self._folder.save, task.id, label, run_bytes(json.loads(answer) | {"run": task.id}))
        self.new += 1
        self._weight_done += _weight(task)

    def failed(self, task: Run, error: str) -> None:
        self.warn(f"failed {ATTEMPTS} times: {task.instance.name}, {task.setup.label}, seed {task.seed}: {error}")
        self._store(
            self._folder.save_failure, task.id, json.dumps({"error": error[:2000], "attempts": ATTEMPTS}).encode()
        )
        self.failures += 1
        self._weight -= _weight(task)

    def tick(self, slots: int) -> None:
        total = len(self._plan.runs)
        left = self._weight - self._weight_done
        seconds: float | None
        if self._began and self._weight_done and self.new >= slots:
            seconds = left * (time.monotonic() - self._began) / self._weight_done
        else:
            is_timed = slots and all(run.setup.options["time_limit"] for run in self._missing[:100])
            seconds = left / slots if is_timed else None
        self._watcher.progress(
            SweepProgress(total - len(self._missing) + self.new, self.failures, total, slots, seconds)
        )

    def _store(self, save: Callable[..., Any], *arguments: object) -> Any:
        try:
            return save(*arguments)
        except OSError as error:
            raise ClusterError(f"{self._folder.path}: a result cannot be written: {error.strerror}") from None


def _weight(run: Run) -> float:
    return float(run.setup.options["time_limit"] or 1)
