"""`JobShops`: many job shops of one size in two arrays, and their evaluator."""

from typing import Any

import numpy as np

from gpu_sched_instances import limits
from gpu_sched_instances.errors import InputError, located, unknown
from gpu_sched_instances.types.shop import JobShop
from gpu_sched_kernels.backends.choose import open_backend
from gpu_sched_kernels.language import Array, time_type
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.collectors import Objective, Times
from gpu_sched_kernels.problems.jobshop import stack
from gpu_sched_kernels.problems.jobshop.decode import Words, packing_for

from .._search.hardware import checked_backend_name, checked_threads
from .._search.parameters import checked_number
from .answers import Schedules
from .arrays import broadcast, on_host, taken
from .batches import Answer, Batches


class JobShops:
    """A stack of job shops, for learning and for statistics: an `Evaluator` takes all of them in one call.

    `machines` and `durations` are arrays of whole numbers, shops × jobs × steps, on the host or on a GPU. They are not
    copied. `shops[i]` is one of them as a `JobShop`.

    >>> stack = gs.Evaluator(gs.JobShops([[[0, 1], [1, 0]]], [[[3, 2], [4, 1]]]), "cpu")
    >>> stack.population([[[0, 1, 0, 1]]]).tolist()  # shops × rows × genes gives shops × rows
    [[6]]
    """

    def __init__(self, machines: Any, durations: Any) -> None:
        self.machines = _whole_numbers(machines, "machines")
        self.durations = _whole_numbers(durations, "durations")
        if self.durations.shape != self.machines.shape:
            raise InputError(
                f"the shape is {self.durations.shape}, and that of machines {self.machines.shape}", "durations"
            )
        limits.at_most(self.machines.shape[1] * self.machines.shape[2], limits.JOB_SHOP_OPERATIONS, "operations")

    def __len__(self) -> int:
        return len(self.machines)

    def __getitem__(self, number: int) -> JobShop:
        number = range(len(self))[number]
        pairs = np.stack([on_host(self.machines[number]), on_host(self.durations[number])], axis=2)
        return JobShop(pairs.tolist(), name=f"shop {number}")

    def __repr__(self) -> str:
        return "<JobShops, {} of {}×{}>".format(*self.machines.shape)


def _whole_numbers(value: Any, what: str) -> Array:
    with located(what):
        try:
            array = taken(value)
        except InputError:
            raise
        except ValueError:
            raise InputError("the lists differ in length; expected shops × jobs × steps") from None
        if array.ndim != 3 or 0 in array.shape:
            raise InputError(f"expected an array of shops × jobs × steps, and got the shape {array.shape}")
        if array.dtype.kind not in "iu":
            raise InputError(f"they must be whole numbers, not {array.dtype}")
    return array


def _checked_maximum(array: Array, what: str, limit: int) -> int:
    most = int(array.max())
    if int(array.min()) >= 0 and most <= limit:
        return most
    values = on_host(array)
    shop, job, step = np.argwhere((values < 0) | (values > limit))[0].tolist()
    raise InputError(
        f"{values[shop, job, step]} is not in 0..{limit:,}", f"{what}, shop {shop}, job {job}, step {step}"
    )


class StackEvaluator:
    """The `Evaluator` of `JobShops`. Its arrays have one more axis in front, for the shops."""

    def __init__(
        self, shops: JobShops, backend: str = "auto", threads: int | None = None, decoder: str = "semi-active"
    ) -> None:
        if decoder != "semi-active":
            raise unknown("decoder for a stack of shops", decoder, ["semi-active"])
        self._shops = shops
        self._hardware = (backend, threads)
        self._backend = open_backend(checked_backend_name(backend), checked_threads(threads))
        count, jobs, steps = shops.machines.shape
        self._genes = np.repeat(np.arange(jobs), steps)
        self._batches = Batches(self._backend, self._genes)
        if self._backend.name != "cuda" and not all(isinstance(each, np.ndarray) for each in vars(shops).values()):
            raise InputError("the shops are on a GPU, but this Evaluator runs on the cpu backend")
        with self._backend.active():
            machines = _checked_maximum(shops.machines, "machines", limits.MACHINES - 1) + 1
            longest = limits.shop_horizon(jobs * steps, machines) // (jobs * steps)
            self._horizon = _checked_maximum(shops.durations, "durations", longest) * jobs * steps
            packing = packing_for(jobs * steps, machines, self._horizon)
            tables = [self._backend.empty((count, size), packing.word_type) for size in (jobs * steps + 1, jobs)]
            self._stack = stack.Stack._make([*tables, *packing[:4]])
            self._words = Words(Scratch(jobs, packing.word_type), Scratch(machines, packing.word_type))
            data = [self._batches.upload_numbers(array) for array in (shops.machines, shops.durations)]
            self._backend.each(stack.build_routes, count, *data, self._stack, work=jobs * steps)
            self._backend.finish()  # it may be used on another stream

    @property
    def backend(self) -> str:
        """The backend that runs: "cpu" or "cuda"."""
        return self._backend.name

    @property
    def genes(self) -> np.ndarray:
        """The sorted row, which all the shops share."""
        return self._genes.astype(np.int32)

    def random(self, count: int, seed: int = 0) -> Any:
        """Shops × `count` × genes random rows, on the evaluator's device."""
        count = checked_number("count", count, int)
        with self._backend.active():
            return self._stacked(self._batches.random_rows(len(self._shops) * count, seed))

    def from_keys(self, keys: Any) -> Any:
        """The rows `genes[argsort(keys)]`, for shops × k × genes keys."""
        with self._backend.active():
            flat, batches = self._flat(keys, "keys")
            return self._stacked(batches.rows_from_keys(flat))

    def population(self, rows: Any) -> Any:
        """The makespans of shops × k × genes rows, as shops × k."""
        with self._backend.active():
            return self._decode(rows, Objective, [Answer(np.int64)])[0]

    def schedules(self, rows: Any) -> Schedules:
        """The times of shops × k × genes rows, as shops × k × operations, and shops × k × jobs."""
        count, jobs, _ = self._shops.machines.shape
        times = time_type(self._horizon)
        with self._backend.active():
            answers = [Answer(times, (len(self._genes),)), Answer(np.int64, (jobs,))]
            starts, completions = self._decode(rows, Times, answers)

            def beside_starts(array: Array, dtype: type) -> Array:
                moved = (
                    on_host(array).astype(dtype)
                    if isinstance(starts, np.ndarray)
                    else self._backend.upload_as(array, dtype)
                )
                return moved.reshape(count, 1, len(self._genes))

            machines = broadcast(beside_starts(self._shops.machines, np.int32), starts.shape)
            ends = starts + beside_starts(self._shops.durations, times)
            return Schedules(starts, completions, machines, lambda: ends)

    def __reduce__(self) -> tuple[Any, ...]:
        return StackEvaluator, (self._shops, *self._hardware)

    def _flat(self, value: Any, what: str) -> tuple[Array, Batches]:
        """The rows of all shops as one table, and batches that name a row by its shop."""
        try:
            array = taken(value)
        except InputError:
            raise
        except ValueError:
            raise InputError("the lists differ in length", what) from None
        if array.ndim != 3 or (array.shape[0], array.shape[2]) != (len(self._shops), len(self._genes)):
            wanted = f"{len(self._shops)} × k × {len(self._genes)}"
            raise InputError(f"expected {what} of the shape {wanted}, and got {array.shape}")
        shops, each, width = array.shape
        batches = Batches(self._backend, self._genes, lambda row: "shop {}, row {}".format(*divmod(row, each)))
        return array.reshape(shops * each, width), batches

    def _stacked(self, flat: Array) -> Array:
        return flat.reshape(len(self._shops), len(flat) // len(self._shops), *flat.shape[1:])

    def _decode(self, rows: Any, collector: type, answers: list[Answer]) -> list[Array]:
        flat, batches = self._flat(rows, "rows")
        kernel = fused(stack.decode_rows, collector)

        def fill(first: int, tables: list[Array], parts: list[Array]) -> None:
            genes = batches.upload(tables).genes
            place = self._stack, first, len(flat) // len(self._shops)

            def launch(malformed: Array) -> None:
                arguments = *place, genes, malformed, collector(*parts)
                self._backend.each(kernel, len(genes), *arguments, state=self._words, work=len(self._genes))

            batches.watching_for_malformed(first, tables, launch)

        return [self._stacked(answer) for answer in batches.map(batches.batch(flat), answers, fill)]
