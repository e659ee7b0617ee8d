"""`Evolution`: a population that is asked for children, and told what they are worth."""

import math
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.common.ga import operators, repeats, survival
from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.common.rows import Rows

from ..encoding import Encoding
from ..migration import Migrants
from ..state import Stateful

CROSSOVERS = {"mx": operators.MX, "lrx": operators.LRX, "jox": operators.JOX}
_BREEDING_STREAM, _DIVERSIFYING_STREAM = range(2)


class Rules(NamedTuple):
    """The parameters of `ga` that say how one generation follows from another."""

    population: int
    selection: str
    parents: int
    tournament: int
    crossover: str
    mutation: float
    elite: int
    diversify: str
    attempts: int

    @property
    def members(self) -> int:
        """How many rows must be kept from a generation: those that may be parents, and the elite."""
        return max(self.parents, self.elite) if self.selection == "truncation" else self.population + self.elite


class Brood(NamedTuple):
    """The children of one generation."""

    rows: Rows
    objectives: Array  # the problem's own
    evaluations: int


class Evolution(Stateful):
    """The members are the best rows of the last generation, in order. With none, the next children are random.

    Only `tell` changes the state, and only at its very end. So a generation that is cut short does no harm.
    """

    state = ("members", "filled", "champion", "best_value", "told", "has_many_repeats")

    def __init__(self, encoding: Encoding, rules: Rules, key: int, founders: Rows | None = None) -> None:
        """`founders` take the place of the first random rows of the first generation."""
        self._encoding = encoding
        self._backend = encoding.backend
        self._rules = rules
        self._key = key
        self._founders = founders
        self._children = self._new_valued(rules.population)
        self._mutants = self._new_valued(rules.population) if rules.diversify == "objectives" else self._children
        self._flags = self._backend.zeros(rules.population, np.int8)
        self._next_members = self._new_valued(rules.members)
        self.members = self._new_valued(rules.members)
        self.filled = 0  # members
        self.champion = self._new_valued(1)  # the best row that was ever told
        self.best_value = math.inf  # of the members
        self.told = 0  # generations
        self.has_many_repeats = True

    def restart(self) -> None:
        self.filled = 0

    def ask(self) -> Brood:
        """The next children, which are the same until `tell`. Their arrays are used again after that."""
        rules = self._rules
        rows, objectives = self._children
        key = derive(self._key, self.told)
        if self.filled:
            self._encoding.breed(self._breeding(), derive(key, _BREEDING_STREAM), self.members.rows, rows)
        else:
            self._encoding.randomize(rows, key)
        if self._founders is not None and self.told == 0:
            self._encoding.copy(self._founders, rows, min(len(self._founders.genes), rules.population))
        if self.filled and rules.diversify == "rows":
            self._mutate_equal_rows(derive(key, _DIVERSIFYING_STREAM))
        self._encoding.evaluate(rows, rules.population, objectives)
        evaluations = rules.population
        if self.filled and rules.diversify == "objectives":
            evaluations += self._mutate_equal_objectives(derive(key, _DIVERSIFYING_STREAM))
        return Brood(rows, objectives, evaluations)

    def tell(self, values: Array) -> None:
        """A value for each child of the last `ask`. The best of them and of the elite become the members."""
        was_bred = self.filled > 0
        repeated = self._admit(Valued(self._children.rows, values), self._elite)
        self.has_many_repeats = not was_bred or 100 * repeated >= min(len(values), survival.MOST_SAMPLED)
        self.told += 1

    def emigrants(self, count: int) -> Migrants:
        """Its best members, but at most half of a generation."""
        count = min(count, self.filled, self._rules.population // 2)
        if count == 0:
            return {}
        download = self._backend.download
        rows = self._encoding.first_rows(self.members.rows, count)
        values = download(self.members.values[:count])
        return {"genes": download(rows.genes), "machines": download(rows.machines), "values": values}

    def take_in(self, migrants: Migrants) -> None:
        """They compete with all members. A population that is about to restart takes none."""
        if self.filled:
            rows = self._encoding.upload(migrants["genes"], migrants["machines"])
            self._admit(Valued(rows, self._backend.upload(migrants["values"])), self.filled)

    @property
    def _elite(self) -> int:
        return min(self._rules.elite, self.filled)

    def _new_valued(self, count: int) -> Valued:
        return Valued(self._encoding.new_rows(count), self._backend.zeros(count, self._encoding.model.objective_type))

    def _breeding(self) -> operators.Breeding:
        rules = self._rules
        crossovers = [CROSSOVERS[name] for name in rules.crossover.split("+")]
        is_truncation = rules.selection == "truncation"
        return operators.Breeding(
            parents=min(rules.parents, self.filled) if is_truncation else self.filled,
            tournament=1 if is_truncation else rules.tournament,
            first_crossover=crossovers[0],
            second_crossover=crossovers[-1],
            mutation=round(rules.mutation * operators.CERTAIN),
        )

    def _listed(self, members: int, of_children: Array) -> Array:
        """The values of so many members, and then the children's."""
        listed = self._backend.empty(members + len(of_children), of_children.dtype)
        self._backend.each(survival.list_values, len(listed), self.members.values, members, of_children, listed)
        return listed

    def _admit(self, newcomers: Valued, staying: int) -> int:
        """The newcomers compete with the first `staying` members. Returns how many sampled children were repeats."""
        backend = self._backend
        ranking = backend.argsort(self._listed(staying, newcomers.values))
        count = min(len(ranking), self._rules.members)
        arguments = ranking, self.members, staying, newcomers, self._next_members
        backend.each(survival.gather_survivors, count, *arguments, work=self._encoding.width)
        report = backend.empty(survival.REPORT_SIZE, newcomers.values.dtype)
        backend.warps(survival.crown_and_report, 1, self._next_members, self.champion, self.told, self._flags, report)
        self.best_value, repeated = backend.download(report).tolist()
        self.members, self._next_members = self._next_members, self.members
        self.filled = count
        return int(repeated)

    def _flag_repeats(self, keys: Array, flags: Array) -> None:
        """`keys` are those of the elite, and then the children's."""
        self._backend.each(repeats.flag_repeats, len(keys), keys, self._backend.argsort(keys), self._elite, flags)

    def _mutate_equal_rows(self, key: int) -> None:
        """Each copy of an earlier row gives way to a mutant. Few in the last generation do not repay another sort."""
        encoding = self._encoding
        rows = self._children.rows
        hashes = self._backend.empty(self._elite + self._rules.population, np.int64)
        encoding.hash(self.members.rows, hashes[: self._elite])
        for attempt in range(self._rules.attempts if self.has_many_repeats else 1):
            # The first attempt's flags are kept, to tell how many repeats breeding gives.
            flags = self._backend.empty(len(self._flags), np.int8) if attempt else self._flags
            encoding.hash(rows, hashes[self._elite :])
            self._flag_repeats(hashes, flags)
            encoding.mutate_flagged(rows, flags, derive(key, attempt))

    def _mutate_equal_objectives(self, key: int) -> int:
        """The paper's rule: a child is mutated for as long as an earlier row has its objective. Returns how often."""
        evaluations = 0
        for attempt in range(self._rules.attempts):
            self._flag_repeats(self._listed(self._elite, self._children.values), self._flags)
            listed = self._backend.flagged(self._flags)
            if not len(listed):
                break
            self._encoding.mutate_listed(self._children.rows, listed, derive(key, attempt), self._mutants.rows)
            self._encoding.evaluate(self._mutants.rows, len(listed), self._mutants.values)
            arguments = listed, *self._mutants, *self._children
            self._backend.each(operators.replace_listed, len(listed), *arguments, work=self._encoding.width)
            evaluations += len(listed)
        return evaluations
