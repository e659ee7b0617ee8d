"""`Evolution`: a population that is asked for children, and told what they are worth."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.language import HUGE, Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.problems.common.ga import operators, survival
from gpu_sched_kernels.problems.common.ga.survival import Members, Valued
from gpu_sched_kernels.problems.common.rows import Rows

from ..encoding import Encoding
from ..migration import Migrants
from ..state import Stateful
from .fronts import best_points
from .repeats import Repeats, listed_values

BY_TIMES = "times"
CROSSOVERS = {"mx": operators.MX, "lrx": operators.LRX, "jox": operators.JOX, "ox": operators.OX, "pmx": operators.PMX}
_BREEDING_STREAM, _DIVERSIFYING_STREAM, _IMPROVING_STREAM = range(3)

# It changes children and their objectives in place, with a random key, and returns the evaluations that it took.
Improver = Callable[[Valued, int], int]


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
    idle: int = 0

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
    """The members are the best rows so far, in order. With none, or after a long wait for a gain, children are random.

    Only telling changes the state, and only at its very end. So a generation that is cut short does no harm.
    """

    state = (
        "members",
        "filled",
        "champion",
        "best_value",
        "waited",
        "told",
        "has_many_repeats",
        "points",
        "front_size",
    )

    def __init__(
        self,
        encoding: Encoding,
        rules: Rules,
        key: int,
        founders: Rows | None = None,
        improver: Improver | None = None,
        value_type: type | None = None,
    ) -> None:
        """`founders` take the place of the first random rows of the first generation.

        `value_type` is that of the values that will be told, by default the problem's own.
        """
        self.encoding = encoding
        self._backend = backend = encoding.backend
        self._rules = rules
        self._key = key
        self._founders = founders
        self._improver = improver
        self._value_type = value_type or encoding.model.objective_type
        self._worst = backend.upload(np.array([math.inf if self._value_type is np.float64 else HUGE]))
        self._children = Valued(
            encoding.new_rows(rules.population), backend.zeros(rules.population, encoding.model.objective_type)
        )
        self._hashes = backend.zeros(rules.population, np.int64)
        self._repeats = Repeats(encoding, self._children, rules.attempts)
        self._next_members = self._new_members()
        self.members = self._new_members()
        self.filled = 0  # members
        self.champion = Valued(encoding.new_rows(1), backend.zeros(1, self._value_type))  # the best row ever told
        self.best_value = math.inf  # since the last restart
        self.waited = 0  # generations since that was found
        self.told = 0  # generations
        self.has_many_repeats = True
        self.points = np.zeros((0, 0))  # the members' values on the host, if they have several each
        self.front_size = 0  # the first so many members are then dominated by none

    @property
    def breeds_next(self) -> bool:
        return self.filled > 0 and not 0 < self._rules.idle <= self.waited

    def restart(self) -> None:
        self.filled = 0

    def ask(self) -> Brood:
        """The next children, which are the same until they are told. Their arrays are used again after that."""
        rules = self._rules
        rows, objectives = self._children
        key = derive(self._key, self.told)
        diversify = rules.diversify if self.breeds_next else "none"
        if self.breeds_next:
            self.encoding.breed(self._breeding(), derive(key, _BREEDING_STREAM), self.members, rows)
        else:
            self.encoding.randomize(rows, key)
        if self._founders is not None and self.told == 0:
            self.encoding.copy(self._founders, rows, min(len(self._founders.genes), rules.population))
        if diversify == "rows":
            attempts = rules.attempts if self.has_many_repeats else 1  # few repeats do not repay another sort
            self._repeats.mutate_equal_rows(self.members, self._elite, attempts, derive(key, _DIVERSIFYING_STREAM))
        self._evaluate()
        evaluations = rules.population
        if diversify == "objectives":
            key_of_repeats = derive(key, _DIVERSIFYING_STREAM)
            evaluations += self._repeats.mutate_equal_objectives(self.members, self._elite, key_of_repeats)
        if self._improver:
            evaluations += self._improver(self._children, derive(key, _IMPROVING_STREAM))
            self._evaluate()
        return Brood(rows, objectives, evaluations)

    def tell(self, values: Array) -> None:
        """A value for each child of the last `ask`. The best of them and of the elite become the members."""
        was_bred = self.breeds_next
        children = self._as_members(self._children.rows, values, self._hashes)
        best, repeated = self._admit(children, self._elite if was_bred else 0)
        self.has_many_repeats = not was_bred or 100 * repeated >= min(len(values), survival.MOST_SAMPLED)
        has_gained = best < self.best_value or not was_bred
        self.waited = 0 if has_gained else self.waited + 1
        self.best_value = best if has_gained else self.best_value
        self.told += 1

    def tell_points(self, points: np.ndarray) -> None:
        """Several values for each child, on the host. All members compete with them, by front and crowding."""
        candidates = np.concatenate([self.points, points]) if self.filled else points
        ranking, front_size = best_points(candidates, self._rules.members)
        unused_values = self._backend.zeros(len(points), self._value_type)
        children = self._as_members(self._children.rows, unused_values, self._hashes)
        self._gather(self._backend.upload(ranking), self.filled, children)
        self.members, self._next_members = self._next_members, self.members
        self.filled = len(ranking)
        self.points = candidates[ranking]
        self.front_size = front_size
        self.told += 1

    def emigrants(self, count: int) -> Migrants:
        """Its best members, but at most half of a generation."""
        count = min(count, self.filled, self._rules.population // 2)
        if count == 0:
            return {}
        rows = self.encoding.first_rows(self.members.rows, count)
        tables = rows._asdict() | {"values": self.members.values[:count], "hashes": self.members.hashes[:count]}
        return {name: self._backend.download(table) for name, table in tables.items()}

    def take_in(self, migrants: Migrants) -> None:
        """They compete with all members. A population that is about to restart takes none."""
        if self.breeds_next:
            rows = self.encoding.upload(migrants["genes"], migrants["machines"])
            values, hashes = (self._backend.upload(migrants[name]) for name in ("values", "hashes"))
            self._admit(self._as_members(rows, values, hashes), self.filled)

    @property
    def _elite(self) -> int:
        return min(self._rules.elite, self.filled)

    def _new_members(self) -> Members:
        count = self._rules.members
        values = self._backend.zeros(count, self._value_type)
        hashes = self._backend.zeros(count, np.int64)
        return Members(self.encoding.new_rows(count), values, hashes, self.encoding.new_times(count))

    def _as_members(self, rows: Rows, values: Array, hashes: Array) -> Members:
        return Members(rows, values, hashes, self.encoding.new_times(0))

    def _breeding(self) -> operators.Breeding:
        rules = self._rules
        crossovers = [CROSSOVERS.get(name, 0) for name in rules.crossover.split("+")]
        parents = min(rules.parents, self.filled)
        # A child by times takes after a good parent and any other, which keeps the population varied for longer.
        draws = (2, 1) if rules.crossover == BY_TIMES else (1, 1)
        if len(self.points):
            parents, draws = self.filled, (2, 2)
        elif rules.selection == "tournament":
            parents, draws = self.filled, (rules.tournament, rules.tournament)
        chance = round(rules.mutation * operators.CERTAIN)
        return operators.Breeding(parents, *draws, crossovers[0], crossovers[-1], chance)

    def _evaluate(self) -> None:
        rows, objectives = self._children
        if self._rules.diversify == "schedules":
            self.encoding.appraise(rows, objectives, self._hashes)
        else:
            self.encoding.evaluate(rows, len(objectives), objectives)

    def _admit(self, newcomers: Members, staying: int) -> tuple[float, int]:
        """The newcomers compete with the first `staying` members.

        Returns the best member's value, and how many of the sampled children were repeats.
        """
        backend = self._backend
        listed = listed_values(backend, self.members.values, staying, newcomers.values)
        if self._rules.diversify == "schedules":
            keys = backend.empty(len(listed), np.int64)
            backend.each(survival.list_likenesses, len(keys), self.members, staying, newcomers, keys)
            backend.each(survival.demote_repeats, len(keys), keys, backend.argsort(keys), self._worst, listed)
        ranking = backend.argsort(listed)[: self._rules.members]
        self._gather(ranking, staying, newcomers)
        report = backend.empty(survival.REPORT_SIZE, self._value_type)
        arguments = self._next_members, self.champion, self.told, self._repeats.flags, report
        backend.warps(survival.crown_and_report, 1, *arguments)
        best, repeated = backend.download(report).tolist()
        self.members, self._next_members = self._next_members, self.members
        self.filled = len(ranking)
        return best, int(repeated)

    def _gather(self, ranking: Array, staying: int, newcomers: Members) -> None:
        """The ranked candidates become the next members."""
        is_new = self._backend.empty(len(ranking), np.int8)
        arguments = ranking, self.members, staying, newcomers, self._next_members, is_new
        self._backend.each(survival.gather_survivors, len(ranking), *arguments, work=self.encoding.width)
        self.encoding.fill_times(self._next_members, is_new)
