"""`Evaluator`: exact objectives of whole populations and neighborhoods, for users' own optimizers."""

import threading
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError, located, shown, unknown
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.common.collectors import Objective
from gpu_sched_kernels.problems.common.rows import Rows

from .._problems.registry import problem_of
from .._search.hardware import checked_backend
from .._search.model import Model, Row
from .._search.parameters import Settings, checked_parameters
from .._search.problem import Schedule

_BYTES_PER_GENE = 16  # that the copies of a batch may take


class Evaluator:
    """Evaluates rows of one instance. What a row is depends on the problem: see docs/problems.md."""

    def __init__(self, instance: Instance, backend: str = "auto", threads: int | None = None, **options: Any) -> None:
        self._problem = problem_of(instance)
        self._options = checked_parameters(self._problem.model.options, options)
        self._hardware = (backend, threads)
        self._model = self._new_model()

    @property
    def backend(self) -> str:
        """The backend that runs: "cpu" or "cuda"."""
        return self._model.backend.name

    @property
    def genes(self) -> np.ndarray:
        """The sorted row. Every row is an arrangement of it."""
        return self._model.genes.astype(np.int32)

    def population(self, rows: Any, machines: Any = None) -> Any:
        """One objective per row. NumPy in, NumPy out; CuPy in, CuPy out.

        A flexible shop may be given `machines`, one per row and operation. The other methods take those of one row.
        """
        with self._active():
            backend = self._model.backend
            width = len(self._model.genes)
            rows, on_device = self._as_table(rows)
            tables = [rows] if machines is None else [rows, self._as_machines(machines, len(rows))]
            chunk = max(1, backend.working_bytes // (_BYTES_PER_GENE * width * len(tables)))
            if on_device and 0 < len(rows) <= chunk:
                return self._in_user_units(self._evaluate_chunk(tables, 0))
            objectives: Array = (backend.empty if on_device else np.empty)(len(rows), self._model.objective_type)
            for first in range(0, len(rows), chunk):
                values = self._evaluate_chunk([table[first : first + chunk] for table in tables], first)
                objectives[first : first + chunk] = values if on_device else backend.hand_over(values)
            return self._in_user_units(objectives)

    def neighborhood(self, row: Any, kind: str, machines: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Every move of that kind, as a k × 2 array, and each neighbor's exact objective.

        A move is two positions in the row or, for the kind "machine", an operation and its new machine.
        """
        with self._active():
            moves, objectives = self._model.neighborhood(self._checked_row(row, machines), self._checked_kind(kind))
        return moves, self._in_user_units(objectives)

    def apply(self, row: Any, move: Any, kind: str, machines: Any = None) -> np.ndarray:
        """The neighbor, as a new row or, for the kind "machine", as the row's new machines."""
        with self._active():
            row = self._checked_row(row, machines)
            pair = np.asarray(_on_host(move))
            width = len(self._model.genes)
            is_pair = pair.shape == (2,) and pair.dtype.kind in "iu"
            changes_machine = self._checked_kind(kind) == "machine"
            if not is_pair or min(pair) < 0 or (pair[0] if changes_machine else max(pair)) >= width:
                parts = "an operation and a machine, the first" if changes_machine else "two positions"
                raise InputError(f"a move is {parts} in 0..{width - 1}, not {shown(pair)}")
            neighbor = self._model.apply(row, (int(pair[0]), int(pair[1])), kind)
            return np.asarray(neighbor.machines if changes_machine else neighbor.genes, np.int32)

    def schedule(self, row: Any, machines: Any = None) -> Schedule:
        """The schedule that a row stands for, in the form that `verify` and `solve(start=...)` take."""
        with self._active():
            return self._problem.to_schedule(self._model.solution(self._checked_row(row, machines)))

    def __getstate__(self) -> tuple[Instance, tuple[str, int | None], Settings]:
        """A copy lays the instance out anew, since threads and a device's memory cannot be pickled."""
        return self._problem.instance, self._hardware, self._options

    def __setstate__(self, state: tuple[Instance, tuple[str, int | None], Settings]) -> None:
        instance, self._hardware, self._options = state
        self._problem = problem_of(instance)
        self._model = self._new_model()

    def _two_vectors(self) -> Model:
        if not self._problem.has_alternatives:
            raise InputError(f"only a flexible shop takes machines, and this is a {self._problem.title}")
        return self._model

    def _as_machines(self, machines: Any, rows: int) -> Array:
        self._two_vectors()
        with located("machines"):
            table = self._as_table(machines)[0]
            if len(table) != rows:
                raise InputError(f"there are machines for {len(table)} rows, and {rows} rows")
        return table

    def _new_model(self) -> Model:
        self._per_thread = threading.local()
        backend = checked_backend(*self._hardware, self._problem)
        with backend.active():
            model: Model = self._problem.model(self._problem.instance, backend, **self._options)
            backend.finish()  # it may be used on another stream
        return model

    def _active(self) -> AbstractContextManager[Any]:
        if self._model.backend.is_lost:  # `auto` then goes on with the CPU, and `cuda` says what has happened
            self._model = self._new_model()
        return self._model.backend.active()

    def _as_table(self, rows: Any) -> tuple[Array, bool]:
        """Also whether it is on the device."""
        backend = self._model.backend
        is_one_array = _is_on_gpu(rows)
        if not (is_one_array or (isinstance(rows, list | tuple) and any(map(_is_on_gpu, rows)))):
            return self._checked_table(self._as_array(rows)), False
        if backend.name != "cuda":
            raise InputError("the rows are on a GPU, but this Evaluator runs on the cpu backend")
        return self._checked_table(backend.adopt(rows if is_one_array else self._as_array(_on_host(rows)))), True

    def _evaluate_chunk(self, tables: list[Array], first: int) -> Array:
        """The rows, and perhaps their machines."""
        backend = self._model.backend
        # Each further type would be compiled for.
        is_narrow = all(table.dtype == np.int32 or table.dtype.itemsize < 4 for table in tables)
        rows, *machines = (backend.upload_table(table, np.int32 if is_narrow else np.int64) for table in tables)
        values = backend.empty(len(rows), self._model.objective_type)
        if not hasattr(self._per_thread, "malformed"):
            self._per_thread.malformed = backend.zeros(1, np.int32)
        batch = Rows(rows, machines[0]) if machines else self._model.without_machines(rows)
        self._model.decode(batch, len(rows), self._per_thread.malformed, Objective(values))
        if backend.download(self._per_thread.malformed)[0]:
            del self._per_thread.malformed
            for number, vectors in enumerate(zip(*map(backend.download, (rows, *machines)), strict=True)):
                with located(f"row {first + number}"):
                    self._check(*vectors)
            raise RuntimeError("a bug in gpu-sched: a kernel refused a sound row")
        return values

    def _in_user_units(self, objectives: Array) -> Array:
        scale = self._problem.objective_scale
        return objectives if scale == 1 else objectives / scale

    def _as_array(self, rows: Any) -> np.ndarray:
        width = len(self._model.genes)
        try:
            array = np.asarray(rows)
        except ValueError:
            uneven = (i for i, row in enumerate(rows) if not hasattr(row, "__len__") or len(row) != width)
            raise InputError(f"a row has {width} numbers", f"row {next(uneven, 0)}") from None
        return np.zeros((0, width), np.int32) if array.shape == (0,) else array

    def _checked_table(self, rows: Array) -> Array:
        width = len(self._model.genes)
        if rows.ndim != 2 or rows.shape[1] != width:
            raise InputError(f"expected rows of {width} numbers each, and got an array of shape {rows.shape}")
        if len(rows) and rows.dtype.kind not in "iu":
            raise InputError(f"rows must hold integers, not {rows.dtype}")
        return rows

    def _checked_row(self, row: Any, machines: Any) -> Row:
        given = [row] if machines is None else [row, machines]
        vectors = [self._checked_table(self._as_array([_on_host(vector)]))[0] for vector in given]
        with located("the row"):
            self._check(*vectors)
        return Row(*(vector.astype(np.int32) for vector in vectors))

    def _check(self, row: np.ndarray, machines: np.ndarray | None = None) -> None:
        if not np.array_equal(np.sort(row), self._model.genes):
            raise InputError(self._fault(row))
        if machines is not None:
            self._two_vectors().check_machines(machines)

    def _checked_kind(self, kind: str) -> str:
        if kind not in self._model.neighborhoods:
            raise unknown("neighborhood", kind, self._model.neighborhoods)
        return kind

    def _fault(self, row: np.ndarray) -> str:
        wanted = np.bincount(self._model.genes)
        outside = np.flatnonzero((row < 0) | (row >= len(wanted)))
        if len(outside):
            return f"position {outside[0]} holds {row[outside[0]]}, but jobs are 0..{len(wanted) - 1}"
        found = np.bincount(row.astype(np.int64), minlength=len(wanted))
        job = np.flatnonzero(found != wanted)[0]
        return f"job {job} appears {found[job]} times instead of {wanted[job]}"


def _is_on_gpu(value: Any) -> bool:
    return hasattr(value, "__cuda_array_interface__")


def _on_host(value: Any) -> Any:
    """Device arrays of any library, alone or in a list, as NumPy's."""
    if isinstance(value, list | tuple):
        return [_on_host(part) for part in value]
    if not _is_on_gpu(value):
        return value
    from gpu_sched_kernels.backends.cuda.memory import to_host

    return to_host(value)
