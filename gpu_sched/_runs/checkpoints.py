"""Saves a run now and then, and lets the same call, or one with a larger budget, go on from there."""

import contextlib
import math
import os
import time
import warnings
from collections.abc import Callable

from gpu_sched_instances.errors import InputError, located, shown

from .._output.files import check_writable
from .._output.text import Json
from .._search.checking import ScheduleError
from .._search.context import Search
from .._search.parameters import Settings, checked_number
from .._search.state import Parts, Snapshot
from .checkpoint_file import FileStorage, Saved, Storage, read_saved, write_saved
from .loop import Care
from .saved import StateLost, findings_as_json, take_over_findings
from .versions import code_digest

USUAL_SECONDS = 60
_MOST_PART_SAVING = 0.015
_UNFINISHED = ("interrupt", "callback")
_BUDGET = ("time_limit", "iterations", "target")


class _TooLarge(Exception):
    pass


class Keeper(contextlib.ExitStack):
    """Holds a run's checkpoint for as long as the run lasts.

    `identity` is what the user asked for. When the run goes on, that must be the same but for a larger budget.
    """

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
        self._due = time.monotonic() + self._every
        self._saved: Saved | None = None
        self._holds_state = False  # whether the stored checkpoint has more than the best schedule

    def __enter__(self) -> "Keeper":
        with contextlib.ExitStack() as on_failure:
            on_failure.enter_context(self._storage.claimed())
            file = self._storage.open()
            if file is not None:
                with located(source=self._storage.name):
                    self._saved = read_saved(on_failure.enter_context(file))
                    _check_identity(self._saved.run, self._identity)
            self.push(on_failure.pop_all())
        self._holds_state = self.snapshot is not None
        return self

    @property
    def care(self) -> Care:
        return Care(on_request=True, at_deadline=self._storage.keeps_finished_runs)

    @property
    def parameters(self) -> Settings:
        """Those of the saved run. Other code may have others, so that run's defaults are then chosen anew."""
        return self._saved.run["parameters"] if self._saved and self._is_of_this_code else {}

    @property
    def snapshot(self) -> Snapshot | None:
        """The saved state, if there is one that this code can use."""
        return self._saved.arrays if self._saved and self._is_of_this_code and self._saved.run["arrays"] else None

    @property
    def has_larger_budget(self) -> bool:
        """Than the saved run had."""
        saved = self._saved.run["identity"] if self._saved else self._identity
        return any(saved.get(limit) != self._identity[limit] for limit in _BUDGET)

    @property
    def stopped_by(self) -> str | None:
        """What ended the saved run, if it is over."""
        return None if self._saved is None or self.has_larger_budget else self._saved.run["stopped_by"]

    @property
    def _is_of_this_code(self) -> bool:
        return self._saved is not None and self._saved.run["code"] == code_digest()

    def resume(self, search: Search) -> bool:
        """Give the search the saved run's findings and time. False if nothing is saved."""
        if self._saved is None:
            return False
        if not _has_its_objective(search, self._saved.run):
            raise InputError("this checkpoint's schedule is damaged; it was left alone", source=self._storage.name)
        take_over_findings(search, self._saved.run)
        return True

    def save_when_due(self, search: Search, state: Callable[[], Parts]) -> None:
        began = time.monotonic()
        if began < self._due:
            return
        self._save(search, state, None)
        ended = time.monotonic()
        # A user who asks for frequent saves gets them, whatever they cost.
        affordable = (ended - began) / _MOST_PART_SAVING if self._every >= USUAL_SECONDS else 0
        self._due = ended + max(self._every, affordable)

    def finish(self, search: Search, state: Callable[[], Parts], stopped_by: str) -> None:
        if stopped_by in _UNFINISHED:
            self._save(search, state, None)
        elif self._storage.keeps_finished_runs:
            self._save(search, state, stopped_by)

    def _save(self, search: Search, state: Callable[[], Parts], stopped_by: str | None) -> None:
        """A full disk must not cost the run."""
        header = {
            "identity": self._identity,
            "parameters": search.parameters,
            "code": code_digest(),
            "stopped_by": stopped_by,
        }
        try:
            self._write(header | findings_as_json(search), state)
        except OSError as error:
            note = f"the checkpoint {self._storage.name} could not be written: {error.strerror or error}"
            if note not in search.findings.notes:
                search.findings.note(note)
                warnings.warn(note, stacklevel=2)

    def _write(self, run: Json, state: Callable[[], Parts]) -> None:
        """With the state if it can be had, and otherwise with the best schedule alone."""
        try:
            with self._storage.replacing() as file:
                write_saved(file, run, _limited(state(), self._storage.most_bytes))
        except StateLost:
            # An earlier state is worth more to an unfinished run than a later schedule.
            if (self._holds_state and run["stopped_by"] is None) or run["schedule"] is None:
                return
        except _TooLarge:
            pass
        else:
            self._holds_state = True
            return
        with self._storage.replacing() as file:
            write_saved(file, run, ())
        self._holds_state = False


def _limited(parts: Parts, most_bytes: float) -> Parts:
    total = 0
    for name, array in parts:
        total += array.nbytes
        if total > most_bytes:
            raise _TooLarge
        yield name, array


def _has_its_objective(search: Search, run: Json) -> bool:
    if run["schedule"] is None:
        return True
    problem = search.problem
    try:
        objective = problem.check(run["schedule"])
    except ScheduleError:
        return False
    return problem.same_objective(objective, problem.in_user_units(run["ticks"]), run["schedule"])


def _check_identity(run: Json, asked: Json) -> None:
    saved = run["identity"]
    if saved.get("fingerprint") != asked["fingerprint"]:
        raise InputError("this checkpoint is of another instance; it was left alone")
    for key in ("algorithm", "seed"):
        if saved.get(key) != asked[key]:
            raise _other_run(key, saved.get(key), asked[key])
    for limit in _BUDGET:
        if _room(limit, asked[limit]) < _room(limit, saved.get(limit)):
            raise _other_run(limit, saved.get(limit), asked[limit])
    # A parameter may now be named if it had that value by default.
    before = {name: run["parameters"].get(name) for name in asked["given"]} | saved.get("given", {})
    for name, value in before.items():
        if value != asked["given"].get(name):
            raise _other_run(name, value, asked["given"].get(name))


def _room(limit: str, value: float | None) -> float:
    """The more, the longer a run may go on."""
    if value is None:
        return math.inf
    return -value if limit == "target" else value


def _other_run(key: str, saved: object, asked: object) -> InputError:
    cause = f"this checkpoint is of a run with {key} {shown(saved)}, not {shown(asked)}"
    return InputError(f"{cause}; it was left alone, and may be the start of a new run")
