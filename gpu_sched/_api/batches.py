"""Takes a user's batch of any size through a kernel, in chunks that fit the backend's working memory."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_instances.errors import InputError, located
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.backends.cpu import CpuBackend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.common.ga.operators import Alphabet, shuffle_rows
from gpu_sched_kernels.problems.common.rows import Rows

from .._search.keys import fill_from_keys
from .._search.model import Row
from .._search.parameters import checked_number, checked_seed
from .arrays import is_on_gpu, on_host, taken

_BYTES_PER_NUMBER = 16  # that the copies of a chunk may take
_CACHED_BYTES = 10 << 20  # of a chunk per thread, as counted above, which is about twice what it really takes
_RANDOM_STREAM = -5
_SURELY_FITS = 1 << 24  # bytes; asking for the free memory would take longer than a small call


class Batch(NamedTuple):
    """Tables with equally many rows, each on the host or on a GPU."""

    tables: list[Array]
    rows: int
    on_device: bool  # where the answers go


class Answer(NamedTuple):
    """One array of an answer, which has a row for each of the batch."""

    dtype: Any
    columns: tuple[int, ...] = ()


# It gets the number of a chunk's first row, the chunk's tables as the user gave them, and its answers on the device.
Fill = Callable[[int, list[Array], list[Array]], None]


class Batches:
    """For rows that are arrangements of `genes`. `check_machines` raises InputError for those of a malformed row."""

    def __init__(
        self,
        backend: Backend,
        genes: np.ndarray,
        name_of_row: Callable[[int], str] = "row {}".format,
        check_machines: Callable[[np.ndarray], None] = lambda machines: None,
    ) -> None:
        self.backend = backend
        self.width = len(genes)
        self._genes = genes
        self._check_machines = check_machines
        self._name_of_row = name_of_row
        self._per_thread = threading.local()
        self._no_machines = functools.lru_cache(1)(lambda count: backend.empty((count, 0), np.int32))

    def table(self, value: Any, what: str = "rows", kinds: str = "iu", width: int | None = None) -> Array:
        """A table with the right width and kind of numbers, where it is. `kinds` are NumPy's letters."""
        width = width or self.width
        try:
            table = taken(value)
        except InputError:
            raise
        except ValueError:
            uneven = (i for i, row in enumerate(value) if not hasattr(row, "__len__") or len(row) != width)
            raise InputError(f"a row has {width} numbers", f"row {next(uneven, 0)}") from None
        if not isinstance(table, np.ndarray) and self.backend.name != "cuda":
            raise InputError(f"the {what} are on a GPU, but this Evaluator runs on the cpu backend")
        if table.shape == (0,):
            return np.zeros((0, width), np.int32)
        if table.ndim != 2 or table.shape[1] != width:
            raise InputError(f"expected {what} of {width} numbers each, and got an array of shape {table.shape}")
        if len(table) and table.dtype.kind not in kinds:
            raise InputError(f"{what} must hold {'integers' if kinds == 'iu' else 'numbers'}, not {table.dtype}")
        return table

    def batch(self, rows: Any, machines: Any = None) -> Batch:
        tables = [self.table(rows)]
        if machines is not None:
            with located("machines"):
                tables.append(self.table(machines))
                if len(tables[1]) != len(tables[0]):
                    raise InputError(f"there are machines for {len(tables[1])} rows, and {len(tables[0])} rows")
        return Batch(tables, len(tables[0]), self.answers_on_device(rows))

    def answers_on_device(self, given: Any) -> bool:
        """Whether it came from a GPU, as one array or as a list of rows."""
        if self.backend.name != "cuda":
            return False
        return any(map(is_on_gpu, given)) if isinstance(given, list | tuple) else is_on_gpu(given)

    def map(
        self, batch: Batch, answers: list[Answer], fill: Fill, scratch_bytes: int = 0, in_cache: bool = False
    ) -> list[Array]:
        """The answers for all chunks. `scratch_bytes` is what `fill` needs per row.

        `in_cache` makes a CPU's chunks small enough for several passes over one to stay in its cache.
        """
        backend = self.backend
        answer_bytes = sum(np.dtype(answer.dtype).itemsize * math.prod(answer.columns) for answer in answers)
        self._refuse_beyond_memory(batch, batch.rows * answer_bytes)
        row_bytes = _BYTES_PER_NUMBER * self.width * len(batch.tables) + answer_bytes + scratch_bytes
        chunk_bytes = backend.working_bytes
        if in_cache and backend.name == "cpu":
            chunk_bytes = min(chunk_bytes, _CACHED_BYTES * backend.threads)
        size = max(chunk_bytes // max(row_bytes, 1), 1)
        new = backend.empty if batch.on_device else np.empty
        whole = [new((batch.rows, *answer.columns), answer.dtype) for answer in answers]
        is_direct = batch.on_device or backend.name == "cpu"
        if is_direct and 0 < batch.rows <= size:
            fill(0, batch.tables, whole)
            return whole
        for first in range(0, batch.rows, size):
            targets = [array[first : first + size] for array in whole]
            parts = targets if is_direct else [backend.empty(target.shape, target.dtype) for target in targets]
            fill(first, [table[first : first + size] for table in batch.tables], parts)
            for target, part in () if is_direct else zip(targets, parts, strict=True):
                target[...] = backend.download(part)
        return whole

    def upload(self, tables: list[Array]) -> Rows:
        """A chunk's rows, and perhaps their machines, in one of two types. Each further type would be compiled for."""
        is_narrow = all(table.dtype == np.int32 or table.dtype.itemsize < 4 for table in tables)
        genes, *machines = (self.backend.upload_table(table, np.int32 if is_narrow else np.int64) for table in tables)
        return Rows(genes, machines[0]) if machines else Rows(genes, self._no_machines(len(genes)))

    def watching_for_malformed(self, first: int, tables: list[Array], launch: Callable[[Array], None]) -> None:
        """`launch` gets the flag that decoders raise. The first malformed row of the chunk is then refused."""
        # The flag is used again for as long as it stays down, which saves a GPU one launch per call.
        flag = vars(self._per_thread).pop("flag", None)
        if flag is None:
            flag = self.backend.zeros(1, np.int32)
        launch(flag)
        if not self.backend.download(flag)[0]:
            self._per_thread.flag = flag
            return
        for number, vectors in enumerate(zip(*map(on_host, tables), strict=True)):
            with located(self._name_of_row(first + number)):
                self._check(*vectors)
        raise RuntimeError("a bug in gpu-sched: a kernel refused a sound row")

    def random_rows(self, count: object, seed: object) -> Array:
        batch = Batch([], checked_number("count", count, int), self.backend.name == "cuda")
        key = derive(0, checked_seed(seed), _RANDOM_STREAM)
        nothing = np.zeros(1, np.int32)
        alphabet = Alphabet._make(map(self.backend.upload, (self._genes.astype(np.int32), nothing, nothing)))

        def fill(first: int, tables: list[Array], answers: list[Array]) -> None:
            rows = Rows(answers[0], self._no_machines(len(answers[0])))
            self.backend.each(shuffle_rows, len(rows.genes), alphabet, key, first, rows, work=4 * self.width)

        return self.map(batch, [Answer(np.int32, (self.width,))], fill)[0]

    def rows_from_keys(self, keys: Any) -> Array:
        table = self.table(keys, "keys", "iuf")
        genes = self.backend.upload(self._genes.astype(np.int32))

        def fill(first: int, tables: list[Array], answers: list[Array]) -> None:
            if not fill_from_keys(self.backend, genes, self.upload_numbers(tables[0]), answers[0]):
                row, position = np.argwhere(np.isnan(on_host(tables[0])))[0].tolist()
                raise InputError(f"the key at position {position} is NaN", f"keys, {self._name_of_row(first + row)}")

        batch = Batch([table], len(table), self.answers_on_device(keys))
        return self.map(batch, [Answer(np.int32, (self.width,))], fill, in_cache=True)[0]

    def upload_numbers(self, table: Array) -> Array:
        """Row-major on the device, as 32 or 64 bits. Each further type would be compiled for."""
        dtype = table.dtype
        if dtype.itemsize < 4 or dtype == np.uint32:
            dtype = np.dtype(np.float32 if dtype.kind == "f" else np.int64)
        elif dtype.itemsize > 8:
            dtype = np.dtype(np.float64)
        return self.backend.upload_as(table, dtype.newbyteorder("="))

    def row(self, row: Any, machines: Any) -> Row:
        """One sound row on the host."""
        given = [row] if machines is None else [row, machines]
        vectors = [self.table([on_host(vector)])[0] for vector in given]
        with located("the row"):
            self._check(*vectors)
        return Row(*(vector.astype(np.int32) for vector in vectors))

    def _refuse_beyond_memory(self, batch: Batch, needed: int) -> None:
        if needed < _SURELY_FITS:
            return
        free = (self.backend if batch.on_device else CpuBackend(1)).free_bytes()
        if needed > free:
            place = "on the GPU" if batch.on_device else "on the host"
            raise InputError(
                f"the answer for {batch.rows:,} rows would take {needed / 2**30:.1f} GB, and {place} "
                f"{max(free, 0) / 2**30:.1f} GB are free; ask for fewer rows at a time"
            )

    def _check(self, row: np.ndarray, machines: np.ndarray | None = None) -> None:
        if not np.array_equal(np.sort(row), self._genes):
            raise InputError(self._fault(row))
        if machines is not None:
            self._check_machines(machines)

    def _fault(self, row: np.ndarray) -> str:
        wanted = np.bincount(self._genes)
        outside = np.flatnonzero((row < 0) | (row >= len(wanted)))
        if len(outside):
            return f"position {outside[0]} holds {row[outside[0]]}, but jobs are 0..{len(wanted) - 1}"
        found = np.bincount(row.astype(np.int64), minlength=len(wanted))
        job = np.flatnonzero(found != wanted)[0]
        return f"job {job} appears {found[job]} times instead of {wanted[job]}"
