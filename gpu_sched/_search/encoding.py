"""`Encoding`: what the rows of a population are, and the operators that make and change them."""

import numpy as np

from gpu_sched_kernels.language import Array, index_type
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.collectors import Appraisal, Objective, ObjectiveAndMachines
from gpu_sched_kernels.problems.common.ga import operators, repeats
from gpu_sched_kernels.problems.common.ga.survival import Members
from gpu_sched_kernels.problems.common.rows import OPEN, Rows

from .model import Alternatives, Model, Row

_NO_ALTERNATIVES = Alternatives(np.zeros(1, int), np.zeros(1, int))


def number_type(count: int) -> type:
    """The narrowest for the numbers of so many jobs or machines, since the rows are most of a population's memory."""
    return np.int8 if count <= np.iinfo(np.int8).max else index_type(count)


class Encoding:
    """A row is an arrangement of the model's genes. Where operations have a choice, it also has a machine for each.

    All rows stay on the device.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.backend = model.backend
        self.width = len(model.genes)
        self._jobs = int(model.genes[-1]) + 1
        self._machine_columns = self.width if model.alternatives else 0
        alternatives = model.alternatives or _NO_ALTERNATIVES
        self._gene_type = number_type(self._jobs)
        self._machine_type = number_type(int(alternatives.machines.max()) + 1)
        tables = (model.genes, *alternatives)
        self.alphabet = operators.Alphabet._make(self.backend.upload(table.astype(np.int32)) for table in tables)

    def new_rows(self, count: int) -> Rows:
        genes = self.backend.table(count, self.width, self._gene_type)
        return Rows(genes, self.backend.table(count, self._machine_columns, self._machine_type))

    def upload(self, genes: Array, machines: Array | None) -> Rows:
        """A copy of sound rows, from anywhere. Missing machines are left to the decoder."""
        backend = self.backend
        if machines is None:
            machines = np.full((len(genes), self._machine_columns), OPEN, self._machine_type)
        given = Rows(backend.upload_table(genes, self._gene_type), backend.upload_table(machines, self._machine_type))
        return self.first_rows(given, len(genes))

    def listed_rows(self, rows: Rows, listed: Array) -> Rows:
        """A copy of those with these numbers. One row would be a table of another layout, so there are at least two."""
        copies = self.new_rows(max(len(listed), 2))
        self.backend.each(operators.copy_listed, len(listed), rows, listed, copies, work=self.width)
        return copies

    def download(self, rows: Rows, numbers: np.ndarray) -> list[np.ndarray]:
        """The genes and the machines of the rows with these numbers, on the host."""
        copies = self.listed_rows(rows, self.backend.upload(numbers))
        return [self.backend.download(table)[: len(numbers)] for table in copies]

    def solution(self, rows: Rows) -> object:
        """Of the first row."""
        genes, machines = (self.backend.download(table)[0] for table in self.first_rows(rows, 1))
        return self.model.solution(Row(genes, machines if self._machine_columns else None))

    def first_rows(self, rows: Rows, count: int) -> Rows:
        """A copy."""
        copies = self.new_rows(count)
        self.copy(rows, copies, count)
        return copies

    def copy(self, source: Rows, target: Rows, count: int, first: int = 0) -> None:
        """So many rows, from row `first` of the source on."""
        self.backend.each(operators.copy_rows, count, source, first, target, work=self.width)

    def randomize(self, rows: Rows, key: int) -> None:
        arguments = self.alphabet, key, 0, rows
        self.backend.each(operators.shuffle_rows, len(rows.genes), *arguments, work=4 * self.width)

    def new_times(self, count: int) -> Array:
        """For what members pass on beside their rows, which here is nothing."""
        return self.backend.zeros((count, 0), np.int32)

    def fill_times(self, members: Members, is_new: Array) -> None:
        """Of the flagged members."""

    def breed(self, breeding: operators.Breeding, key: int, members: Members, children: Rows) -> None:
        """The members are sorted, the best first."""
        arguments = self.alphabet, breeding, key, members.rows, children
        scratch = Scratch(self._jobs, np.int32)
        self.backend.each(operators.breed, len(children.genes), *arguments, state=scratch, work=10 * self.width)

    def mutate_flagged(self, rows: Rows, flags: Array, key: int) -> None:
        self.backend.each(operators.mutate_flagged, len(flags), self.alphabet, key, flags, rows, work=8)

    def mutate_listed(self, rows: Rows, listed: Array, key: int, mutants: Rows) -> None:
        """The listed rows stay as they are, and their mutants become the first of `mutants`."""
        arguments = self.alphabet, key, listed, rows, mutants
        self.backend.each(operators.mutate_listed, len(listed), *arguments, work=self.width)

    def hash(self, rows: Rows, hashes: Array) -> None:
        """Of as many rows as there is room for."""
        self.backend.each(repeats.hash_rows, len(hashes), rows, hashes, work=self.width)

    def evaluate(self, rows: Rows, count: int, objectives: Array) -> None:
        """A machine that was left open becomes the one that the decoder chose."""
        collector = ObjectiveAndMachines(objectives, rows.machines) if self._machine_columns else Objective(objectives)
        self.model.collect(rows, count, collector)

    def appraise(self, rows: Rows, objectives: Array, hashes: Array) -> None:
        """Like `evaluate`, with a hash of each schedule."""
        self.model.collect(rows, len(objectives), Appraisal(objectives, rows.machines, hashes))
