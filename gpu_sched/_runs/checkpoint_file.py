"""A checkpoint's file: NumPy's zip of plain arrays, with a checksum for each and no pickle."""

import contextlib
import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

import numpy as np

from gpu_sched_cluster.atomic import replacing
from gpu_sched_cluster.locks import take_lock
from gpu_sched_instances.errors import InputError, shown

from .._output.text import Json
from .._search.state import json_array, json_of

FORMAT = 1
_RUN = "run"  # the array that holds JSON
# What every release must find, to go on from the best schedule.
_LASTING = {
    "identity": dict,
    "parameters": dict,
    "code": str,
    "stopped_by": str | None,
    "schedule": dict | None,
    "ticks": int | float | None,
    "bound": int | float,
    "iterations": int,
    "evaluations": int,
    "seconds": float,
    "history": list,
    "notes": list,
}


class Storage(Protocol):
    name: str
    most_bytes: float  # of a search's state. With more, only the best schedule is kept
    keeps_finished_runs: bool

    def claimed(self) -> AbstractContextManager[None]:
        """Keeps other runs away. Raises InputError if one is using it."""

    def open(self) -> BinaryIO | None:
        """None if nothing is saved yet."""

    def replacing(self) -> AbstractContextManager[BinaryIO]: ...


class FileStorage:
    most_bytes = np.inf
    keeps_finished_runs = True

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self._path = Path(path).resolve()
        # The names beside it are the same in every run, so that a run finds what a killed one has left.
        digest = hashlib.sha256(os.fsencode(self._path.name)).hexdigest()[:16]
        self._lock = self._path.with_name(f".{digest}.lock")
        self._draft = self._path.with_name(f".{digest}.draft")

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        try:
            lock = take_lock(self._lock)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", source=self.name) from None
        if lock is None:
            raise InputError("another run is using this checkpoint", source=self.name)
        try:
            self._draft.unlink(missing_ok=True)
            yield
        finally:
            with contextlib.suppress(OSError):
                self._lock.unlink()
            lock.release()

    def open(self) -> BinaryIO | None:
        try:
            return self._path.open("rb")
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", source=self.name) from None

    def replacing(self) -> AbstractContextManager[BinaryIO]:
        return replacing(self._path, self._draft)


class Saved(NamedTuple):
    run: Json
    arrays: Mapping[str, np.ndarray]  # each is read when it is asked for


def is_checkpoint(path: str | os.PathLike[str]) -> bool:
    with contextlib.suppress(OSError, ValueError, zipfile.BadZipFile):
        if Path(path).is_file():
            with zipfile.ZipFile(path) as archive:
                return f"{_RUN}.npy" in archive.namelist()
    return False


def write_saved(file: BinaryIO, run: Json, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    """The JSON lists the other arrays, since damage to a zip's directory can hide some and fail no checksum."""
    with zipfile.ZipFile(file, "w") as archive:

        def write(name: str, array: np.ndarray) -> None:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as part:
                np.lib.format.write_array(part, array, allow_pickle=False)

        names = []
        for name, array in arrays:
            write(name, array)
            names.append(name)
        write(_RUN, json_array(run | {"format": FORMAT, "arrays": names}))


def read_saved(file: BinaryIO) -> Saved:
    """The file must stay open while its arrays are in use."""
    with _reading():
        if zipfile.ZipFile(file).testzip() is not None:
            raise zipfile.BadZipFile
        arrays = np.lib.npyio.NpzFile(file, allow_pickle=False)
        run = dict(json_of(arrays[_RUN]))
        if run["format"] != FORMAT:
            raise InputError(
                f"the checkpoint has format {shown(run['format'])}, and this version reads format {FORMAT}"
            )
        if not all(isinstance(run[key], kind) for key, kind in _LASTING.items()):
            raise TypeError
        if not set(run.get("arrays", ())) <= set(arrays):
            raise KeyError
    return Saved(run, arrays)


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        ValueError,
        KeyError,
        TypeError,
        NotImplementedError,
        RuntimeError,
    ):
        raise InputError(
            "this is no checkpoint, or a damaged one; it was left alone, so move it to start afresh"
        ) from None
