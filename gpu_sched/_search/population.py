"""A GA's rows and their objectives. They stay on the device; only the best value and a few counts come back."""

import math

import numpy as np

from gpu_sched_kernels.language import index_type
from gpu_sched_kernels.language.rng import derive, draws
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.ga import leader, operators, repeats

from .budget import Search
from .hardware import refuse_beyond_memory
from .migration import Migrants
from .model import Model, TwoVectorModel
from .steps import Stateful, Step

_BYTES_BESIDE_ROWS = 80  # per row: objectives, hashes, flags, orders, and the sort's working memory


def bytes_per_row(search: Search) -> int:
    width = search.problem.row_length * (2 if issubclass(search.problem.model, TwoVectorModel) else 1)
    return 2 * np.dtype(index_type(search.instance.job_count)).itemsize * width + _BYTES_BESIDE_ROWS


class Population(Stateful):
    state = ("rows", "objectives", "ranking", "repeats", "has_many_repeats")

    def __init__(self, search: Search, model: Model, bred: int, elite: int = 0) -> None:
        size = bred + elite
        self._model = model
        self._backend = search.backend
        self.size = size
        self._jobs = int(model.genes[-1]) + 1
        (first, values) = model.traits()
        self._width = len(model.genes) + len(first) - 1
        self._gene_type = index_type(self._jobs)
        self._traits = operators.Traits._make(search.backend.upload(part.astype(np.int32)) for part in (first, values))
        refuse_beyond_memory(search, "population", bred, math.ceil(bytes_per_row(search) * max(1.05, size / bred)))
        backend = self._backend
        self.rows, self._spare_rows = (backend.table(size, self._width, self._gene_type) for _ in range(2))
        self.objectives, self._spare_objectives = (backend.zeros(size, model.objective_type) for _ in range(2))
        self._hashes, self.ranking = (backend.zeros(size, np.int64) for _ in range(2))
        self.repeats, self._flags = (backend.zeros(size, np.int8) for _ in range(2))
        self.has_many_repeats = True
        self._evaluations = 0

    def restart(self, key: int, first_row: np.ndarray | None, count: int) -> Step:
        """Make the first `count` rows random."""
        backend = self._backend
        genes = self._backend.upload(self._model.genes.astype(self._gene_type))
        backend.each(operators.shuffle_rows, count, genes, self._traits, key, self.rows, work=4 * self._width)
        if first_row is not None:
            backend.each(operators.put_row, 1, backend.upload(first_row.astype(self._gene_type)), self.rows)
        self.evaluate(count)
        return self.rank(count)

    def breed(self, breeding: operators.Breeding, key: int) -> None:
        """From the rows as last ranked."""
        arguments = breeding, self._traits, key, self.rows, self.ranking, self._spare_rows
        scratch = Scratch(self._jobs, np.int32)
        self._backend.each(operators.breed, self.size, *arguments, state=scratch, work=10 * self._width)
        self.rows, self._spare_rows = self._spare_rows, self.rows

    def evaluate(self, count: int) -> None:
        self._model.evaluate(self.rows, self.objectives, count)
        self._evaluations += count

    def mutate_equal_rows(self, key: int, attempts: int) -> None:
        """Each copy of an earlier row gives way to a mutant. Few in the last generation do not repay another sort."""
        backend = self._backend
        for attempt in range(attempts if self.has_many_repeats else 1):
            flags = self._flags if attempt else self.repeats
            backend.each(repeats.hash_rows, self.size, self.rows, self._hashes, work=self._width)
            order = backend.argsort(self._hashes)
            backend.each(repeats.flag_equal_rows, self.size, self.rows, self._hashes, order, flags, work=8)
            backend.each(
                operators.mutate_flagged, self.size, self._traits, derive(key, attempt), flags, self.rows, work=8
            )

    def mutate_equal_objectives(self, key: int, attempts: int) -> None:
        """The paper's diversification: a row is mutated for as long as an earlier one has its objective."""
        backend = self._backend
        values = self.objectives
        for attempt_key in draws(key, attempts).tolist():
            backend.each(repeats.flag_equal_values, self.size, values, backend.argsort(values), self._flags)
            listed = backend.flagged(self._flags)
            if not len(listed):
                return
            arguments = self._traits, attempt_key, listed, self.rows, self._spare_rows
            backend.each(operators.mutate_listed, len(listed), *arguments, work=self._width)
            self._model.evaluate(self._spare_rows, self._spare_objectives, len(listed))
            self._evaluations += len(listed)
            backend.each(repeats.store_values, len(listed), listed, self._spare_objectives, values)

    def best(self, count: int) -> Migrants:
        """As last ranked."""
        backend = self._backend
        rows = backend.empty((count, self._width), self._gene_type)
        objectives = backend.empty(count, self.objectives.dtype)
        backend.each(
            leader.copy_best, count, self.rows, self.objectives, self.ranking, rows, objectives, work=self._width
        )
        return {"rows": backend.download(rows), "objectives": backend.download(objectives)} if count else {}

    def replace_worst(self, migrants: Migrants) -> None:
        backend = self._backend
        rows = backend.upload(migrants["rows"])
        objectives = backend.upload(migrants["objectives"])
        backend.each(
            leader.replace_worst,
            len(rows),
            self.rows,
            self.objectives,
            self.ranking,
            rows,
            objectives,
            work=self._width,
        )
        self.ranking = backend.argsort(self.objectives)

    def rank(self, count: int) -> Step:
        """Sort the first `count` rows, and report the best. This is a generation's one wait for the device."""
        backend = self._backend
        evaluations = self._evaluations
        self._evaluations = 0
        self.ranking = backend.argsort(self.objectives[:count])
        row = backend.empty(self._width, self._gene_type)
        report = backend.empty(leader.REPORT_SIZE, self.objectives.dtype)
        backend.warps(leader.report_leader, 1, self.rows, self.objectives, self.ranking, self.repeats, row, report)
        objective, repeated = backend.download(report).tolist()
        self.has_many_repeats = 100 * repeated >= min(self.size, leader.MOST_SAMPLED)
        return Step(objective, lambda: self._model.solution(backend.download(row)), 0, evaluations, can_wait=True)
