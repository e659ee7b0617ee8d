"""Saves a run now and then, and lets the same call go on from there."""

import contextlib
import os
import time
import warnings
from collections.abc import Iterator

import numpy as np

from gpu_sched_instances.errors import InputError, located, shown

from .._output.files import check_writable
from .._output.text import Json
from .._search.budget import Search
from .._search.checking import ScheduleError
from .._search.parameters import Settings, checked_number
from .._search.saved import capture, resume
from .checkpoint_file import FORMAT, FileStorage, Saved, Storage, read_saved, write_arrays
from .versions import code_digest

USUAL_SECONDS = 60
_MOST_PART_SAVING = 0.015
_UNFINISHED = ("interrupt", "callback")


class _TooLarge(Exception):
    pass


class Keeper(contextlib.ExitStack):
    """`identity` is what the user asked for: it must be the same when the run goes on."""

    def __init__(self, checkpoint: str | os.PathLike[str] | Storage, every: object, identity: Json) -> None:
        super().__init__()
        if isinstance(checkpoint, str | os.PathLike):
            check_writable(checkpoint)
            checkpoint = FileStorage(checkpoint)
        elif not hasattr(checkpoint, "replacing"):
            raise InputError(f"the checkpoint must be a path, not {shown(checkpoint)}")
        self._storage = checkpoint
        self._identity = identity
        self._every = checked_number("checkpoint_every", every, float)
        self._saved: Saved | None = None
        self.parameters: Settings = {}  # complete, once the run has begun
        self.stopped_by: str | None = None  # if the saved run is over

    def __enter__(self) -> "Keeper":
        if (file := self._storage.open()) is not None:
            with contextlib.ExitStack() as on_failure, located(source=self._storage.name):
                self._saved = read_saved(on_failure.enter_context(file))
                self._check_identity(self._saved.run)
                self.push(on_failure.pop_all())
            self.stopped_by = self._saved.run["stopped_by"]
            self.parameters = self._saved.run["parameters"] if self._saved.run["code"] == code_digest() else {}
        return self

    def watch(self, search: Search, parameters: Settings) -> bool:
        """Says whether the search goes on from a saved one."""
        self.parameters = parameters
        self._due = time.monotonic() + self._every
        search.between_steps = lambda: self._save_when_due(search)
        if self._saved is None:
            return False
        run = self._saved.run
        is_same_code = self._saved.run["code"] == code_digest()
        self._check_schedule(search, run)
        resume(search, run, self._saved.arrays if is_same_code else None)
        if not self.stopped_by:
            how = f"exactly where it was on {run['backend']}" if search.resumed else "from its best schedule"
            search.notes.append(f"after {run['seconds']:.1f} s it went on from a checkpoint, {how}")
        return True

    def finish(self, search: Search, stopped_by: str) -> None:
        """A step that was cut short leaves the last checkpoint as it is."""
        if stopped_by not in _UNFINISHED and not self.stopped_by and self._storage.most_bytes == np.inf:
            self._save(search, stopped_by)
        elif stopped_by in _UNFINISHED and search.is_resumable:
            self._save(search, None)

    def _check_identity(self, run: Json) -> None:
        stored = run["identity"]
        ours = self._identity
        if stored.get("fingerprint") != ours["fingerprint"]:
            raise InputError("this checkpoint is of another instance; it was left alone")
        before = {key: run["parameters"].get(key) for key in ours["given"]} | stored.get("given", {})
        pairs = [(key, stored.get(key), ours[key]) for key in ours if key != "given"]
        for key, old, new in [*pairs, *((key, value, ours["given"].get(key)) for key, value in before.items())]:
            if old != new:
                cause = f"this checkpoint is of a run with {key} {shown(old)}, not {shown(new)}; it was left alone"
                raise InputError(f"{cause}, and may be the start of a new run")

    def _check_schedule(self, search: Search, run: Json) -> None:
        problem = search.problem
        with contextlib.suppress(ScheduleError):
            if run["schedule"] is None or problem.same_objective(
                problem.check(run["schedule"]), problem.in_user_units(run["ticks"]), run["schedule"]
            ):
                return
        raise InputError("this checkpoint's schedule is damaged; it was left alone", source=self._storage.name)

    def _save_when_due(self, search: Search) -> None:
        if (began := time.monotonic()) >= self._due and search.is_resumable:
            self._save(search, None)
            took = time.monotonic() - began
            self._due = time.monotonic() + max(self._every, took / _MOST_PART_SAVING * (self._every >= USUAL_SECONDS))

    def _save(self, search: Search, stopped_by: str | None) -> None:
        """A full disk must not cost the run."""
        header = {
            "format": FORMAT,
            "identity": self._identity,
            "parameters": self.parameters,
            "code": code_digest(),
            "stopped_by": stopped_by,
        }
        try:
            for with_state in (stopped_by is None, False):
                with contextlib.suppress(_TooLarge), self._storage.replacing() as file:
                    write_arrays(file, self._limited(capture(search, header, with_state), with_state))
                    return
        except OSError as error:
            if (
                note := f"the checkpoint {self._storage.name} could not be written: {error.strerror or error}"
            ) not in search.notes:
                search.notes.append(note)
                warnings.warn(note, stacklevel=2)

    def _limited(self, arrays: Iterator[tuple[str, np.ndarray]], with_state: bool) -> Iterator[tuple[str, np.ndarray]]:
        total = 0
        for name, array in arrays:
            if (total := total + array.nbytes) > self._storage.most_bytes and with_state:
                raise _TooLarge
            yield name, array
