"""Mutating the children that repeat an earlier row, or its objective."""

from functools import cached_property

import numpy as np

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.common.ga import operators, repeats, survival
from gpu_sched_kernels.problems.common.ga.survival import Members, Valued

from ..encoding import Encoding


def listed_values(backend: Backend, of_members: Array, members: int, of_children: Array) -> Array:
    """The values of so many members, and then the children's."""
    listed = backend.empty(members + len(of_children), of_children.dtype)
    backend.each(survival.list_values, len(listed), of_members, members, of_children, listed)
    return listed


class Repeats:
    """A child is compared with the elite, which are the first members, and with the children before it."""

    def __init__(self, encoding: Encoding, children: Valued, attempts: int) -> None:
        self._encoding = encoding
        self._backend = encoding.backend
        self._children = children
        self._attempts = attempts
        self.flags = self._backend.zeros(len(children.values), np.int8)  # of the repeats that breeding gave

    def mutate_equal_rows(self, members: Members, elite: int, attempts: int, key: int) -> None:
        encoding = self._encoding
        hashes = self._backend.empty(elite + len(self.flags), np.int64)
        encoding.hash(members.rows, hashes[:elite])
        for attempt in range(attempts):
            flags = self._backend.empty(len(self.flags), np.int8) if attempt else self.flags
            encoding.hash(self._children.rows, hashes[elite:])
            self._flag(hashes, elite, flags)
            encoding.mutate_flagged(self._children.rows, flags, derive(key, attempt))

    def mutate_equal_objectives(self, members: Members, elite: int, key: int) -> int:
        """The paper's rule: a child is mutated for as long as an earlier row has its objective. Returns how often."""
        backend = self._backend
        evaluations = 0
        for attempt in range(self._attempts):
            self._flag(listed_values(backend, members.values, elite, self._children.values), elite, self.flags)
            listed = backend.flagged(self.flags)
            if not len(listed):
                break
            self._encoding.mutate_listed(self._children.rows, listed, derive(key, attempt), self._mutants.rows)
            self._encoding.evaluate(self._mutants.rows, len(listed), self._mutants.values)
            arguments = listed, *self._mutants, *self._children
            backend.each(operators.replace_listed, len(listed), *arguments, work=self._encoding.width)
            evaluations += len(listed)
        return evaluations

    @cached_property
    def _mutants(self) -> Valued:
        values = self._children.values
        return Valued(self._encoding.new_rows(len(values)), self._backend.zeros(len(values), values.dtype))

    def _flag(self, keys: Array, elite: int, flags: Array) -> None:
        self._backend.each(repeats.flag_repeats, len(keys), keys, self._backend.argsort(keys), elite, flags)
