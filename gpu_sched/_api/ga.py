"""`GA`: the genetic algorithm for users who work out the values themselves."""

from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError, located
from gpu_sched_kernels.language import Array, index_type
from gpu_sched_kernels.problems.common.rows import Rows

from .._search.budget import Budget
from .._search.context import Search
from .._search.genetic.evolution import Rules
from .._search.genetic.setup import new_evolution
from .._search.parameters import checked_parameters, checked_seed
from .answers import Population
from .arrays import on_host
from .evaluator import Evaluator

MOST_OBJECTIVES = 8
_MOST_EXACT = 2**53  # of the whole numbers that a float64 holds


class GA:
    """A genetic algorithm on the rows of an `Evaluator`, which minimizes whatever it is told.

    The keywords are the parameters of the algorithm `ga`, but for those of a run's budget and islands. The population
    stays on the evaluator's device. A pickled GA goes on exactly as the original does.

    >>> evaluator = gs.Evaluator(gs.load("ta01"), "cpu")
    >>> ga = gs.GA(evaluator, population=50)
    >>> children = ga.ask()
    >>> ga.tell(evaluator.schedules(children.rows).completions.sum(axis=1))
    >>> ga.best.rows.shape
    (1, 225)
    """

    def __init__(self, evaluator: Evaluator, population: int | None = None, seed: int = 0, **parameters: Any) -> None:
        if not isinstance(evaluator, Evaluator):
            raise InputError("a GA needs the Evaluator of one instance, as in GA(Evaluator(shop))")
        algorithm = evaluator._problem.algorithm("ga")
        known = [each for each in algorithm.parameters if each.name in (*Rules._fields, "improve")]
        given = checked_parameters(known, parameters | ({} if population is None else {"population": population}))
        self._evaluator = evaluator
        self._seed = checked_seed(seed)
        self._children: Population | None = None  # that wait to be told
        self._shape: tuple[int, ...] | None = None  # of the values that have been told
        self._are_whole = True  # all of those values
        with evaluator._active():
            search = Search.new(evaluator._problem, evaluator._model.backend, Budget(), self._seed)
            complete = algorithm.complete(given, search)
            self._parameters = {each.name: complete[each.name] for each in known}
            algorithm.refuse(search.instance, self._parameters)
            self._evolution = new_evolution(search, evaluator._model, self._parameters, value_type=np.float64, copies=2)

    @property
    def parameters(self) -> dict[str, Any]:
        """All of them, with the defaults that were chosen."""
        return dict(self._parameters)

    def ask(self) -> Population:
        """The next generation's rows, with the problem's own objectives. Asking again before `tell` gives the same."""
        if self._children is None:
            evaluator = self._evaluator
            with evaluator._active():
                rows, objectives, evaluations = self._evolution.ask()
                evaluator._evaluations += evaluations
                own = self._evolution.encoding.backend.empty(len(objectives), objectives.dtype)
                own[:] = objectives
                self._children = self._population(rows, len(own), evaluator._in_user_units(own))
        return self._children

    def tell(self, values: Any) -> None:
        """Give the rows of the last `ask` a value each, or a column per objective. Less is better.

        Infinity marks a row as unwanted. With several columns, rows are selected as by NSGA-II.
        """
        if self._children is None:
            raise InputError("there are no rows to tell about; call ask first")
        with located("values"):
            table = self._checked(values, len(self._children))
        with self._evaluator._active():
            if table.ndim == 2 and table.shape[1] > 1:
                self._evolution.tell_points(table.astype(np.float64))
            else:
                self._evolution.tell(self._evolution.encoding.backend.upload(table.astype(np.float64).ravel()))
        self._children = None
        self._shape = table.shape[1:]
        self._are_whole &= table.dtype.kind != "f"

    @property
    def best(self) -> Population:
        """The best row so far with the value that it was told or, with several objectives, the front.

        It has no rows before the first `tell`, or while all rows are unwanted.
        """
        evolution = self._evolution
        backend = evolution.encoding.backend
        with self._evaluator._active():
            if len(evolution.points):
                rows = evolution.members.rows
                values = evolution.points[: evolution.front_size]
            else:
                rows = evolution.champion.rows
                values = backend.download(evolution.champion.values)[: evolution.told]
                values = values[np.isfinite(values)].reshape(-1, *self._shape or ())
            told = backend.upload(values.astype(np.int64 if self._are_whole else np.float64))
            return self._population(rows, len(values), told)

    def __getstate__(self) -> dict[str, Any]:
        with self._evaluator._active():
            parts = {name: array.copy() for name, array in self._evolution.parts(self._evolution.encoding.backend)}
        told = (self._shape, self._are_whole, self._children is not None)
        return {"arguments": (self._evaluator, self._seed, self._parameters), "told": told, "parts": parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        evaluator, seed, parameters = state["arguments"]
        GA.__init__(self, evaluator, seed=seed, **parameters)
        with evaluator._active():
            self._evolution.restore(self._evolution.encoding.backend, state["parts"])
        self._shape, self._are_whole, has_asked = state["told"]
        if has_asked:
            self.ask()

    def _population(self, rows: Rows, count: int, objectives: Array) -> Population:
        """With a copy of the first rows, so that nothing that a user does to it can harm the population."""
        encoding = self._evolution.encoding
        instance = self._evaluator._problem.instance
        genes = encoding.backend.table(count, encoding.width, index_type(instance.job_count))
        machines = encoding.backend.table(count, rows.machines.shape[1], index_type(instance.machine_count))
        encoding.copy(rows, Rows(genes, machines), count)
        options = self._evaluator._options
        return Population(genes, machines if machines.shape[1] else None, objectives, _options=options)

    def _checked(self, values: Any, count: int) -> np.ndarray:
        try:
            table = np.asarray(on_host(values))
        except InputError:
            raise
        except ValueError:
            raise InputError("the rows differ in their number of values") from None
        if table.dtype.kind not in "biuf":
            raise InputError(f"they must be numbers, not {table.dtype}")
        if table.ndim not in (1, 2) or len(table) != count or not 1 <= table[0].size <= MOST_OBJECTIVES:
            wanted = f"({count},), or ({count}, k) with up to {MOST_OBJECTIVES} objectives"
            raise InputError(f"expected the shape {wanted}, and got {table.shape}")
        if self._shape is not None and table[0].size != np.prod(self._shape):
            raise InputError(f"the GA was told {int(np.prod(self._shape))} per row before, and now {table[0].size}")
        is_real = table.dtype.kind == "f"
        is_unusable = ~(table > -np.inf) if is_real else np.abs(table.astype(np.float64)) >= _MOST_EXACT
        for row, *_ in np.argwhere(is_unusable)[:1].tolist():
            cause = "NaN or minus infinity" if is_real else "a whole number too large to compare exactly"
            raise InputError(f"row {row} has {cause}")
        return table
