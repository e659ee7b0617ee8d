"""The driver's side of a sweep: which workers take runs, and what is done with their answers."""

import functools
import json
import re
import time
from collections.abc import Callable
from typing import NamedTuple

from gpu_sched_cluster.dispatch import ATTEMPTS, Call
from gpu_sched_cluster.errors import ClusterError, UnfitCluster
from gpu_sched_cluster.folder import TaskFolder
from gpu_sched_instances.types.instance import Instance

from .._api.result_files import result_bytes
from .._version import __version__
from .plan import Plan, Run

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
        self._plan, self._folder, self._missing, self._watcher = plan, folder, missing, watcher
        self.warn = watcher.warn
        self.new = self.failures = 0
        self._hardware: dict[str, dict[str, str | int]] = {}
        self._gpu_owners: dict[str, str] = {}
        self._began: float | None = None
        self._weight_done, self._weight = 0.0, sum(map(_weight, missing))
        self._instance_text = functools.lru_cache(maxsize=64)(_instance_text)

    def preparation(self) -> Call:
        algorithms = sorted({(run.instance.problem, run.setup.options["algorithm"]) for run in self._missing})
        return Call(
            f"{_TASKS}:prepare",
            json.dumps({"version": __version__, "backend": self._plan.backend, "algorithms": algorithms}),
        )

    def admit(self, address: str, threads: int, answer: str) -> int:
        found, plan = json.loads(answer), self._plan
        if (version := found["versions"]["gpu-sched"]) != __version__:
            raise UnfitCluster(f"the worker {address} has gpu-sched {version}, and this is {__version__}")
        if found["gpu"]:
            self._hardware[address] = {"backend": plan.backend, "threads": plan.threads or threads}
            if (owner := self._gpu_owners.setdefault(found["gpu"], address)) == address:
                return 1
            self.warn(f"the worker {address} gets no runs: it has the same GPU as {owner}")
        elif plan.backend == "cuda":
            self.warn(f"the worker {address} gets no runs: {found['obstacle']}")
        elif threads < (plan.threads or 1):
            self.warn(f"the worker {address} gets no runs: it has {threads} of the plan's {plan.threads} threads")
        else:
            self._hardware[address] = {"backend": "cpu", "threads": plan.threads or threads}
            return threads // (plan.threads or threads)
        return 0

    def left(self, address: str) -> None:
        self._gpu_owners = {gpu: owner for gpu, owner in self._gpu_owners.items() if owner != address}

    def call(self, task: Run, address: str) -> Call:
        self._began = self._began or time.monotonic()
        options = json.dumps(task.setup.options | self._hardware[address] | {"seed": task.seed})
        return Call(f"{_TASKS}:run", f"{options}\n{self._instance_text(task.instance, task.instance.name)}")

    def finished(self, task: Run, answer: str) -> None:
        label = (
            re.sub(r"[^A-Za-z0-9]+", "_", task.instance.name)[:40] + f"-{task.setup.options['algorithm']}-{task.seed}"
        )
        self._store(self._folder.save, task.id, label, result_bytes(json.loads(answer) | {"run": task.id}))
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
        total, left = len(self._plan.runs), self._weight - self._weight_done
        seconds: float | None
        if self._began and self._weight_done and self.new >= slots:
            seconds = left * (time.monotonic() - self._began) / self._weight_done
        else:
            is_timed = slots and all(run.setup.options["time_limit"] for run in self._missing[:100])
            seconds = left / slots if is_timed else None
        self._watcher.progress(
            SweepProgress(total - len(self._missing) + self.new, self.failures, total, slots, seconds)
        )

    def _store(self, save: Callable[..., object], *arguments: object) -> None:
        try:
            save(*arguments)
        except OSError as error:
            raise ClusterError(f"{self._folder.path}: a result cannot be written: {error.strerror}") from None


def _weight(run: Run) -> float:
    return float(run.setup.options["time_limit"] or 1)


def _instance_text(instance: Instance, name: str) -> str:
    return json.dumps(instance.to_dict() | {"name": name}, separators=(",", ":"))
