"""`Evaluator`: exact objectives, times and local search for whole batches of rows, for users' own optimizers."""

import inspect
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError, located, shown, unknown
from gpu_sched_instances.types.instance import Instance
from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array, time_type
from gpu_sched_kernels.problems.common.collectors import AllTimes, Objective, Times
from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.common.rows import Rows

from .._problems.registry import problem_of
from .._search.budget import Budget
from .._search.context import Search
from .._search.encoding import Encoding
from .._search.hardware import checked_backend
from .._search.improvement import improve
from .._search.measures import Measuring
from .._search.parameters import Settings, checked_number, checked_parameters, checked_seed
from .._search.problem import Schedule
from .answers import Population, Schedules
from .arrays import broadcast, on_host
from .batches import Answer, Batch, Batches
from .job_shops import JobShops, StackEvaluator

_MOST_ITERATIONS = 1 << 30


class Evaluator:
    """Evaluates rows of one instance, or of a stack of `JobShops`. docs/problems.md says what a row is.

    Operations are numbered job by job, in the order of `genes`. Arrays come back where they came from: NumPy's for the
    host, and CuPy's for a GPU. Anything with DLPack is taken without a copy. The option `decoder` says how a row
    becomes a schedule. A flexible shop's rows may come with `machines`, one per row and operation.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> evaluator = gs.Evaluator(shop, "cpu")
    >>> evaluator.population([[0, 1, 0, 1], [0, 0, 1, 1]]).tolist()
    [6, 10]
    """

    def __init__(self, instance: Instance, backend: str = "auto", threads: int | None = None, **options: Any) -> None:
        self._problem = problem_of(instance)
        self._options = checked_parameters(self._problem.model.options, options)
        self._hardware: tuple[str, int | None] = (backend, threads)
        self._evaluations = 0  # rows that have been decoded, and moves and iterations that have been tried
        self._lay_out(checked_backend(backend, threads, self._problem))

    def __new__(cls, instance: Any = None, *arguments: Any, **options: Any) -> Any:
        if isinstance(instance, JobShops):
            return StackEvaluator(instance, *arguments, **options)
        return super().__new__(cls)

    # `help` and editors show the signature of `__new__`, which has to be loose for pickles and subclasses.
    __new__.__signature__ = inspect.signature(__init__)  # type: ignore[attr-defined]

    @classmethod
    def _of_run(cls, search: Search, options: Settings) -> "Evaluator":
        """On a run's own backend, so that the run's clock and its time limit reach into every call."""
        evaluator: Evaluator = cls.__new__(cls)
        evaluator._problem = problem_of(search.instance)
        evaluator._options = checked_parameters(search.problem.model.options, options)
        evaluator._hardware = (search.backend.name, search.backend.threads)
        evaluator._evaluations = 0
        evaluator._lay_out(search.backend)
        return evaluator

    @property
    def instance(self) -> Any:
        """The instance whose rows it evaluates."""
        return self._problem.instance

    @property
    def backend(self) -> str:
        """The backend that runs: "cpu" or "cuda"."""
        return self._model.backend.name

    @property
    def genes(self) -> np.ndarray:
        """The sorted row. Every row is an arrangement of it."""
        return self._model.genes.astype(np.int32)

    def random(self, count: int, seed: int = 0) -> Any:
        """`count` × genes random rows, on the evaluator's device. A seed gives the same rows on either backend.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> evaluator.random(5, seed=1).shape
        (5, 4)
        """
        with self._active():
            return self._batches.random_rows(count, seed)

    def from_keys(self, keys: Any) -> Any:
        """The rows `genes[argsort(keys)]`, for rows × genes keys of any numbers. Equal keys keep their order.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> evaluator.from_keys([[0.1, 0.8, 0.3, 0.9]]).tolist()
        [[0, 1, 0, 1]]
        """
        with self._active():
            return self._batches.rows_from_keys(keys)

    def population(
        self, rows: Any, machines: Any = None, *, objectives: Sequence[str] | None = None, durations: Any = None
    ) -> Any:
        """The objective of each of the rows, which are rows × genes.

        With a list of `objectives`, such as ["makespan", "flowtime"], the answer is rows × objectives. With
        `durations`, which is scenarios × operations for a job shop or a flow shop, it is rows × scenarios.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> evaluator.population([[0, 1, 0, 1]], objectives=["makespan", "flowtime"]).tolist()
        [[6, 11]]
        """
        if objectives is not None and durations is not None:
            raise InputError(
                "scenarios give the shop's own objective only, so `objectives` and `durations` do not go together"
            )
        with self._active():
            batch = self._batch(rows, machines)
            if durations is not None:
                return self._scenarios(batch, durations)
            if objectives is not None:
                return self._measures(batch, objectives)
            return self._in_user_units(self._ticks(batch))

    def schedules(self, rows: Any, machines: Any = None) -> Schedules:
        """The starts, ends and machines of all operations of these rows, and the completions of their jobs.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> evaluator.schedules([[0, 1, 0, 1]]).completions.tolist()
        [[6, 5]]
        """
        particulars = self._problem.particulars
        is_real = self._model.objective_type is np.float64
        times = Answer(np.float64 if is_real else time_type(int(particulars.horizon)), (particulars.operations,))
        answers = [times, Answer(self._model.objective_type, (self._problem.instance.job_count,))]
        collector: type[Times] | type[AllTimes] = Times
        if particulars.length is None:
            collector = AllTimes
            answers += [times, Answer(np.int32, (particulars.operations if self._problem.has_alternatives else 0,))]
        with self._active():
            batch = self._batch(rows, machines)
            batches = self._batches
            found = batches.map(
                batch, answers, lambda first, tables, parts: self._decode(first, tables, collector(*parts))
            )
            beside = batches.backend.upload if batch.on_device else np.asarray
            chosen = found[3] if self._problem.has_alternatives else None
            if particulars.machine is not None:
                chosen = broadcast(beside(particulars.machine.astype(np.int32)), found[0].shape)
            length = None if particulars.length is None else beside(particulars.length.astype(times.dtype))
            scale = self._problem.instance.time_scale

            def ends() -> Array:
                with self._active():
                    return _scaled(found[2] if length is None else found[0] + length, scale)

            return Schedules(_scaled(found[0], scale), _scaled(found[1], scale), chosen, ends)

    def improve(self, rows: Any, machines: Any = None, iterations: int = 1000, seed: int = 0) -> Population:
        """Run the problem's local search from every row, for so many iterations each. No row comes back worse.

        The same rows, iterations and seed give the same answer on any number of threads and on either backend.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> evaluator.improve([[0, 0, 1, 1]], iterations=10).objectives.tolist()
        [6]
        """
        iterations = checked_number("iterations", iterations, int, 1, _MOST_ITERATIONS)
        with self._active():
            batch = self._batch(rows, machines)
            batches = self._batches
            encoding = Encoding(self._model)
            search = Search.new(self._problem, batches.backend, Budget(), checked_seed(seed))

            def fill(first: int, tables: list[Array], answers: list[Array]) -> None:
                genes, chosen, values = answers
                self._decode(first, tables, Objective(values))
                found = Valued(encoding.upload(tables[0], tables[1] if len(tables) > 1 else None), values)
                encoding.evaluate(found.rows, len(values), values)  # which settles the machines that were left open
                improve(search, encoding, found, iterations, first)
                encoding.copy(found.rows, Rows(genes, chosen), len(values))

            columns = batches.width if self._problem.has_alternatives else 0
            answers = [Answer(np.int32, (batches.width,)), Answer(np.int32, (columns,))]
            genes, chosen, values = batches.map(batch, [*answers, Answer(self._model.objective_type)], fill)
            self._evaluations += iterations * batch.rows
            return Population(genes, chosen if columns else None, self._in_user_units(values), _options=self._options)

    def neighborhood(self, row: Any, kind: str, machines: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Every move of that kind, as a k × 2 array, and each neighbor's exact objective.

        A move is two positions in the row or, for the kind "machine", an operation and its new machine.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> moves, makespans = evaluator.neighborhood([0, 0, 1, 1], "block")
        """
        with self._active():
            moves, objectives = self._model.neighborhood(self._row(row, machines), self._checked_kind(kind))
        self._evaluations += len(moves)
        return moves, self._in_user_units(objectives)

    def apply(self, row: Any, move: Any, kind: str, machines: Any = None) -> np.ndarray:
        """The neighbor, as a new row or, for the kind "machine", as the row's new machines."""
        with self._active():
            row = self._row(row, machines)
            pair = np.asarray(on_host(move))
            width = len(self._model.genes)
            is_pair = pair.shape == (2,) and pair.dtype.kind in "iu"
            changes_machine = self._checked_kind(kind) == "machine"
            if not is_pair or min(pair) < 0 or (pair[0] if changes_machine else max(pair)) >= width:
                parts = "an operation and a machine, the first" if changes_machine else "two positions"
                raise InputError(f"a move is {parts} in 0..{width - 1}, not {shown(pair)}")
            neighbor = self._model.apply(row, (int(pair[0]), int(pair[1])), kind)
            return np.asarray(neighbor.machines if changes_machine else neighbor.genes, np.int32)

    def schedule(self, row: Any, machines: Any = None) -> Schedule:
        """The schedule that one row stands for, in the form that `verify` and `solve(start=...)` take.

        >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
        >>> evaluator = gs.Evaluator(shop, "cpu")
        >>> evaluator.schedule([0, 1, 0, 1])["starts"]
        [[0, 4], [0, 4]]
        """
        with self._active():
            return self._problem.to_schedule(self._model.solution(self._row(row, machines)))

    def __getstate__(self) -> tuple[Any, ...]:
        """A copy lays the instance out anew, since threads and a device's memory cannot be pickled."""
        return self._problem.instance, self._hardware, self._options

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        instance, hardware, options = state
        Evaluator.__init__(self, instance, *hardware, **options)

    def _lay_out(self, backend: Backend) -> None:
        with backend.active():
            self._model = self._problem.model(self._problem.instance, backend, **self._options)
            backend.finish()  # it may be used on another stream
        self._batches = Batches(backend, self._model.genes, check_machines=self._model.check_machines)

    def _active(self) -> AbstractContextManager[Any]:
        if self._model.backend.is_lost:  # `auto` then goes on with the CPU, and `cuda` says what has happened
            self._lay_out(checked_backend(*self._hardware, self._problem))
        context: AbstractContextManager[Any] = self._model.backend.active()
        return context

    def _batch(self, rows: Any, machines: Any) -> Batch:
        batch = self._uncounted_batch(rows, machines)
        self._evaluations += batch.rows
        return batch

    def _uncounted_batch(self, rows: Any, machines: Any) -> Batch:
        self._refuse_machines(machines)
        return self._batches.batch(rows, machines)

    def _ticks(self, batch: Batch) -> Array:
        """The problem's own objectives."""
        answers = [Answer(self._model.objective_type)]
        return self._batches.map(
            batch, answers, lambda first, tables, parts: self._decode(first, tables, Objective(*parts))
        )[0]

    def _row(self, row: Any, machines: Any) -> Any:
        self._refuse_machines(machines)
        return self._batches.row(row, machines)

    def _refuse_machines(self, machines: Any) -> None:
        if machines is not None and not self._problem.has_alternatives:
            raise InputError(f"only a flexible shop takes machines, and this is a {self._problem.title}")

    def _decode(self, first: int, tables: list[Array], collector: tuple) -> None:
        """One chunk of a batch."""
        rows = self._batches.upload(tables)
        count = len(rows.genes)
        self._batches.watching_for_malformed(
            first, tables, lambda flag: self._model.decode(rows, count, flag, collector)
        )

    def _measures(self, batch: Batch, objectives: Sequence[str]) -> Array:
        batches = self._batches
        measuring = Measuring(self._problem, batches.backend, objectives)
        [values] = batches.map(
            batch,
            [Answer(measuring.value_type, (len(measuring.names),))],
            lambda first, tables, answers: self._decode(first, tables, measuring.collector(*answers)),
            measuring.bytes_per_row,
        )
        scales = measuring.scales
        if (scales == 1).all():
            return values
        return values / (batches.backend.upload(scales) if batch.on_device else scales)

    def _scenarios(self, batch: Batch, durations: Any) -> Array:
        batches = self._batches
        with located("durations"):
            table = batches.table(durations, "scenarios", "iuf", self._problem.particulars.operations)
        decoder = self._model.scenario_decoder(batches.upload_numbers(table))

        def fill(first: int, tables: list[Array], answers: list[Array]) -> None:
            genes = batches.upload(tables).genes
            batches.watching_for_malformed(first, tables, lambda flag: decoder.decode(genes, flag, *answers))

        self._evaluations += batch.rows * (len(table) - 1)
        return batches.map(batch, [Answer(decoder.value_type, (len(table),))], fill)[0]

    def _in_user_units(self, objectives: Array) -> Array:
        return _scaled(objectives, self._problem.objective_scale)

    def _checked_kind(self, kind: str) -> str:
        if kind not in self._model.neighborhoods:
            raise unknown("neighborhood", kind, self._model.neighborhoods)
        return kind


def _scaled(ticks: Array, scale: int) -> Array:
    return ticks if scale == 1 else ticks / scale
