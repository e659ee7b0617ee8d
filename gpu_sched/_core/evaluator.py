"""`Evaluator`: exact objectives of whole populations and neighborhoods, for users' own optimizers."""

from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError, shown, unknown
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.rows import MALFORMED

from .._registry import problem_of
from .hardware import checked_backend
from .parameters import checked_parameters
from .problem import Model, Schedule

_CHUNK_GENES = 1 << 25  # bounds the copies that a batch of any size needs


class Evaluator:
    """Evaluates rows of one instance. What a row is depends on the problem: see docs/problems.md."""

    def __init__(self, instance: Instance, backend: str = "auto", threads: int | None = None, **options: Any) -> None:
        self._problem = problem_of(instance)
        options = checked_parameters(self._problem.model.options, options)
        self._model: Model = self._problem.model(instance, checked_backend(backend, threads, self._problem), **options)

    @property
    def backend(self) -> str:
        """The backend that runs: "cpu" or "cuda"."""
        return self._model.backend.name

    @property
    def genes(self) -> np.ndarray:
        """The sorted row. Every row is an arrangement of it."""
        return self._model.genes.astype(np.int32)

    def population(self, rows: Any) -> Any:
        """One objective per row. NumPy in, NumPy out; CuPy in, CuPy out."""
        backend, on_device = self._model.backend, hasattr(rows, "__cuda_array_interface__")
        if on_device and backend.name != "cuda":
            raise InputError("the rows are on a GPU, but this Evaluator runs on the cpu backend")
        rows = self._checked_table(rows if on_device else self._as_array(rows))
        kind = self._model.objective_type
        objectives = backend.zeros(len(rows), kind) if on_device else np.zeros(len(rows), kind)
        chunk_rows = max(1, _CHUNK_GENES // rows.shape[1])
        for first in range(0, len(rows), chunk_rows):
            values = self._evaluate_chunk(rows[first : first + chunk_rows], first)
            objectives[first : first + chunk_rows] = values if on_device else backend.hand_over(values)
        return self._in_user_units(objectives)

    def neighborhood(self, row: Any, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Every move of that kind, as a k × 2 array of positions in the row, and each neighbor's exact objective."""
        moves, objectives = self._model.neighborhood(self._checked_row(row), self._checked_kind(kind))
        return moves, self._in_user_units(objectives)

    def apply(self, row: Any, move: Any, kind: str) -> np.ndarray:
        """The neighbor, as a new row."""
        row, positions = self._checked_row(row), np.asarray(move)
        if positions.shape != (2,) or positions.dtype.kind not in "iu" or not 0 <= min(move) <= max(move) < len(row):
            raise InputError(f"a move is two positions in 0..{len(row) - 1}, not {shown(positions)}")
        return self._model.apply(row, int(move[0]), int(move[1]), self._checked_kind(kind)).astype(np.int32)

    def schedule(self, row: Any) -> Schedule:
        """The schedule that a row stands for, in the form that `verify` and `solve(start=...)` take."""
        return self._problem.to_schedule(self._model.solution(self._checked_row(row)))

    def _evaluate_chunk(self, rows: Array, first: int) -> Array:
        backend = self._model.backend
        if rows.dtype not in (np.int32, np.int64):  # each further type would be compiled for
            rows = rows.astype(np.int32 if rows.dtype.itemsize < 4 else np.int64)
        rows, values = backend.upload_table(rows), backend.zeros(len(rows), self._model.objective_type)
        self._model.evaluate(rows, values, len(rows))
        least = backend.argmin(values)
        if backend.item(values, least) == MALFORMED:
            raise InputError(self._fault(backend.download(rows[least])), f"row {first + least}")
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

    def _checked_row(self, row: Any) -> np.ndarray:
        on_host = row.get() if hasattr(row, "__cuda_array_interface__") else row
        checked = self._checked_table(self._as_array([on_host]))[0]
        if not np.array_equal(np.sort(checked), self._model.genes):
            raise InputError(self._fault(checked), "the row")
        return checked.astype(np.int32)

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
