"""Islands: populations that evolve apart, and after each round pass their best members on round a ring.

This is the driver's side. With a budget of iterations an island's life depends only on the migrants that it gets. So
the result does not depend on where the islands run or on how long their turns are, and a lost island can be made again.
"""

import math
from dataclasses import dataclass, field

from gpu_sched_kernels.backends.backend import Backend

from .._search.context import Search
from .._search.migration import Migrants, Migration
from .._search.state import Parts, Snapshot, Under, json_array, json_of, prefixed
from .._search.steps import Step, Stepper
from .island_host import Errand, Origin, Report, Round
from .placement import Placement
from .saved import StateLost, island_counts, island_prefix

_FIRST_TURN_SECONDS = 0.25  # the first turns are short, so that there is soon a schedule to show
_LONGEST_TURN_SECONDS = 5.0
_RING = "ring"


@dataclass
class _Record:
    """What the driver knows of one island."""

    budget: int | None  # of iterations
    origin: Origin
    rounds: list[Round] = field(default_factory=list)  # since its origin
    is_alive: bool = False
    round: int = -1  # the last one that it has begun
    has_ended_round: bool = False
    is_over: bool = False
    emigrants: Migrants = field(default_factory=dict)
    iterations: int = 0  # like the evaluations, those that the run has counted
    evaluations: int = 0

    @property
    def rounds_to_do(self) -> list[Round]:
        return [each for each in self.rounds if each.number >= self.round]

    @property
    def needs_a_turn(self) -> bool:
        return not self.is_over and not (self.has_ended_round and self.round == self.rounds[-1].number)


class Islands(Stepper):
    """A step is a turn of every island that has not ended the round."""

    def __init__(self, search: Search, migration: Migration, placement: Placement, snapshot: Snapshot | None) -> None:
        """`snapshot` is the state that `restore` will get, if there is one."""
        self._search = search
        self._in_step = migration.in_step
        self._placement = placement
        self._is_timed = search.budget.iterations is None
        # The run's iterations from before these islands began, if it went on from its best schedule alone.
        self._iterations_before = search.iterations - self._iterations_in(snapshot)
        self._records = [self._new_record(number) for number in range(search.parameters["islands"])]
        self._leader = (search.objective, -1)
        self._turn_seconds = _FIRST_TURN_SECONDS
        self._round = -1
        self._round_ends = 0.0  # at this part of the budget
        self._begin_round()

    def step(self) -> Step | None:
        if all(record.is_over for record in self._records):
            return None
        if self._round_is_over:
            self._begin_round()
        errands = [self._errand(number) for number, record in enumerate(self._records) if record.needs_a_turn]
        reports, lost = self._placement.take_turns(errands, self._next_turn_seconds(), self._leader)
        step = self._count(reports)
        for number in lost:
            self._lose(self._records[number])
        return step

    @property
    def may_end_here(self) -> bool:
        if self._is_timed or len(self._records) == 1:
            return True
        if self._search.iterations_left() <= 0:
            return all(record.is_over for record in self._records)
        return self._round_is_over

    def parts(self, backend: Backend) -> Parts:
        """An island that is not alive is saved as its origin, with the rounds that it has yet to repeat."""
        islands = []
        for number, record in enumerate(self._records):
            prefix = island_prefix(number)
            if record.is_alive:
                yield from prefixed(prefix, self._placement.parts(number))
            elif record.origin.snapshot is not None:
                yield from prefixed(prefix, record.origin.snapshot.items())
            elif len(self._records) == 1:
                raise StateLost
            for each in record.rounds_to_do:
                yield from prefixed(f"{_RING}.{number}.{each.number}.", each.migrants.items())
            rounds = [[each.number, each.until] for each in record.rounds_to_do]
            islands.append({"round": record.round, "rounds": rounds, "counts": [record.iterations, record.evaluations]})
        ring = {
            "round": self._round,
            "ends": self._round_ends,
            "leader": self._leader[1],
            "before": self._iterations_before,
            "budget": [self._search.budget.seconds, self._search.budget.iterations],
            "islands": islands,
        }
        yield _RING, json_array(ring)

    def restore(self, backend: Backend, snapshot: Snapshot) -> None:
        if len(self._records) == 1:  # it may have been saved by a run without islands, and it needs no ring
            record = self._records[0]
            record.origin = record.origin._replace(snapshot=Under(snapshot, island_prefix(0)))
            counts = island_counts(Under(snapshot, island_prefix(0)))
            record.iterations = counts["iterations"]
            record.evaluations = counts["evaluations"]
            return
        ring = json_of(snapshot[_RING])
        self._round = ring["round"]
        self._round_ends = ring["ends"]
        self._leader = (self._search.objective, ring["leader"])
        for number, (record, saved) in enumerate(zip(self._records, ring["islands"], strict=True)):
            own = Under(snapshot, island_prefix(number))
            record.origin = record.origin._replace(snapshot=own if len(own) else None, round=saved["round"])
            record.round = saved["round"]
            record.iterations, record.evaluations = saved["counts"]
            record.rounds = [
                Round(count, until, dict(Under(snapshot, f"{_RING}.{number}.{count}.")))
                for count, until in saved["rounds"]
            ]
        if ring["budget"] != [self._search.budget.seconds, self._search.budget.iterations]:
            # The saved round's end is a part of the smaller budget, so a round of the larger one takes its place.
            for record in self._records:
                record.rounds[-1] = record.rounds[-1]._replace(until=0.0)
            self._begin_round()

    def _iterations_in(self, snapshot: Snapshot | None) -> int:
        """Those of the run that the saved islands have made."""
        if snapshot is None:
            return 0
        if self._search.parameters["islands"] == 1:
            return int(island_counts(Under(snapshot, island_prefix(0)))["iterations"])
        return self._search.iterations - int(json_of(snapshot[_RING])["before"])

    def _new_record(self, number: int) -> _Record:
        search = self._search
        budget = search.budget.iterations
        if budget is not None:
            budget -= self._iterations_before
            if not self._in_step:
                each, rest = divmod(budget, search.parameters["islands"])
                budget = each + (number < rest)
        founders = search.founders and search.founders.share(number, search.parameters["islands"])
        origin = Origin(start=search.start if number == 0 else None, founders=founders)
        return _Record(budget, origin, is_over=budget == 0)

    @property
    def _round_is_over(self) -> bool:
        if self._is_timed:
            return self._search.spent >= self._round_ends
        return not any(record.needs_a_turn for record in self._records)

    @property
    def _spent(self) -> float:
        """The part of the islands' own budget."""
        search = self._search
        if search.budget.iterations is None:
            return search.spent
        return (search.iterations - self._iterations_before) / max(
            search.budget.iterations - self._iterations_before, 1
        )

    def _begin_round(self) -> None:
        self._round += 1
        rounds = self._search.parameters["rounds"]
        # A slow generation may have outlasted some rounds. The margin is for rounding.
        rounds_spent = math.floor(self._spent * rounds + 1e-9)
        self._round_ends = (rounds_spent + 1) / rounds
        until = math.inf if self._is_timed else self._round_ends
        for number, record in enumerate(self._records):
            migrants = self._records[number - 1].emigrants if len(self._records) > 1 else {}
            if self._is_timed:  # such rounds are never repeated
                record.rounds.clear()
            record.rounds.append(Round(self._round, until, migrants))

    def _errand(self, number: int) -> Errand:
        record = self._records[number]
        return Errand(number, record.budget, None if record.is_alive else record.origin, record.rounds_to_do)

    def _next_turn_seconds(self) -> float:
        seconds = self._turn_seconds
        self._turn_seconds = min(4 * seconds, _LONGEST_TURN_SECONDS)
        if not self._is_timed:
            return seconds
        left_of_round = (self._round_ends - self._search.spent) * (self._search.budget.seconds or 0)
        return min(seconds, left_of_round)

    def _count(self, reports: list[Report]) -> Step:
        """An island that repeats its rounds is not counted again."""
        iterations = 0
        evaluations = 0
        best = Step()
        for report in reports:
            record = self._records[report.island]
            record.is_alive = True
            record.round = report.round
            record.has_ended_round = report.has_ended_round
            record.is_over = report.is_over
            record.emigrants = report.emigrants
            iterations += max(report.iterations - record.iterations, 0)
            evaluations += max(report.evaluations - record.evaluations, 0)
            record.iterations = max(record.iterations, report.iterations)
            record.evaluations = max(record.evaluations, report.evaluations)
            if report.solution is not None and (report.objective, report.island) < self._leader:
                self._leader = (report.objective, report.island)
                best = _step_with(report)
        if self._in_step:
            generations = self._iterations_before + max(record.iterations for record in self._records)
            iterations = max(generations - self._search.iterations, 0)
        return best._replace(iterations=iterations, evaluations=evaluations)

    def _lose(self, record: _Record) -> None:
        """With only a time limit there is no time to repeat its rounds, so it starts afresh from the best schedule."""
        record.is_alive = False
        record.is_over = False
        record.has_ended_round = False
        if self._is_timed:
            record.origin = Origin(start=self._search.best)
            record.iterations = 0
            record.evaluations = 0
        record.round = record.origin.round


def _step_with(report: Report) -> Step:
    """Which island reports an objective first depends on the clock, so among equals the lowest wins."""
    return Step(report.objective, lambda: report.solution, wins_ties=True)
