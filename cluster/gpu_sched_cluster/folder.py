"""A folder with one file per finished task, one per failed task, and a checkpoint per unfinished one."""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path

from .atomic import DRAFT_PATTERN, write_atomically
from .errors import FolderInUse
from .locks import take_lock


class TaskFolder:
    """A file's name ends in its task's id, which alone identifies it. The rest of the name is for people."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._runs = path / "runs"
        self._failed = path / "failed"
        self._damaged = path / "damaged"
        self._checkpoints = path / "checkpoints"

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps other sweeps away, and removes the drafts that a killed one has left."""
        self._runs.mkdir(parents=True, exist_ok=True)
        lock = take_lock(self.path / ".lock")
        if lock is None:
            raise FolderInUse(f"{self.path}: another sweep is writing to this folder")
        try:
            for draft in [
                each for part in (self._runs, self._failed, self._checkpoints) for each in part.glob(DRAFT_PATTERN)
            ]:
                draft.unlink()
            yield
        finally:
            lock.release()

    def finished(self) -> dict[str, Path]:
        return {path.stem.rpartition("-")[2]: path for path in sorted(self._runs.glob("*.json"))}

    def failed(self) -> dict[str, Path]:
        return {path.stem: path for path in self._failed.glob("*.json")}

    def save(self, task_id: str, label: str, content: bytes) -> Path:
        path = self._runs / f"{label}-{task_id}.json"
        write_atomically(path, content)
        (self._failed / f"{task_id}.json").unlink(missing_ok=True)
        (self._checkpoints / f"{task_id}.checkpoint").unlink(missing_ok=True)
        return path

    def checkpoints(self) -> dict[str, Path]:
        return {path.stem: path for path in self._checkpoints.glob("*.checkpoint")}

    def save_checkpoint(self, task_id: str, content: bytes) -> Path:
        self._checkpoints.mkdir(exist_ok=True)
        write_atomically(path := self._checkpoints / f"{task_id}.checkpoint", content)
        return path

    def save_failure(self, task_id: str, content: bytes) -> None:
        self._failed.mkdir(exist_ok=True)
        write_atomically(self._failed / f"{task_id}.json", content)

    def set_aside(self, path: Path) -> Path:
        self._damaged.mkdir(exist_ok=True)
        return path.replace(self._damaged / f"{path.stem}.{secrets.token_hex(3)}{path.suffix}")
