"""A checkpoint's file: NumPy's zip of plain arrays, with a checksum for each and no pickle."""

import contextlib
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

import numpy as np

from gpu_sched_cluster.atomic import replacing
from gpu_sched_instances.errors import InputError, shown

from .._output.text import Json
from .._search.saved import RUN, json_of

FORMAT = 1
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
    "stage": dict | None,
}


class Storage(Protocol):
    name: str
    most_bytes: float  # of a search's state. With more, only the best schedule is kept

    def open(self) -> BinaryIO | None:
        """None if nothing is saved yet."""

    def replacing(self) -> AbstractContextManager[BinaryIO]: ...


class FileStorage:
    most_bytes = np.inf

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self._path = Path(path).resolve()

    def open(self) -> BinaryIO | None:
        try:
            return self._path.open("rb")
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", source=self.name) from None

    def replacing(self) -> AbstractContextManager[BinaryIO]:
        return replacing(self._path)


class Saved(NamedTuple):
    run: Json
    arrays: Mapping[str, np.ndarray]  # each is read when it is asked for


def is_checkpoint(path: str | os.PathLike[str]) -> bool:
    with contextlib.suppress(OSError, ValueError, zipfile.BadZipFile):
        if Path(path).is_file():
            with zipfile.ZipFile(path) as archive:
                return f"{RUN}.npy" in archive.namelist()
    return False


def write_arrays(file: BinaryIO, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as part:
                np.lib.format.write_array(part, array, allow_pickle=False)


def read_saved(file: BinaryIO) -> Saved:
    """The file must stay open while its arrays are in use."""
    with _reading():
        if zipfile.ZipFile(file).testzip() is not None:
            raise zipfile.BadZipFile
        arrays = np.lib.npyio.NpzFile(file, allow_pickle=False)
        run = json_of(arrays[RUN])
        if run["format"] != FORMAT:
            raise InputError(
                f"the checkpoint has format {shown(run['format'])}, and this version reads format {FORMAT}"
            )
        if not all(isinstance(run[key], kind) for key, kind in _LASTING.items()):
            raise TypeError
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
