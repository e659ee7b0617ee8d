"""`Search`: all that an algorithm may know of its run. An algorithm only reads it, and answers with steps."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Generic

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language.rng import derive

from .budget import UNLIMITED, Budget, Clock, Moment
from .findings import Findings
from .model import Founders, SolutionT
from .parameters import Settings
from .problem import InstanceT, Problem

_SECONDS_PER_POINT = 5e-4
_SECONDS_PER_ENTRY_OF_A_POINT = 5e-6


@dataclass(frozen=True)
class Search(Generic[InstanceT, SolutionT]):
    """The context of a whole run, or of one stage of it. A stage sees its own budget as if it were the whole."""

    problem: Problem[InstanceT, SolutionT]
    backend: Backend
    budget: Budget
    seed: int  # the user's
    key: int  # of all random numbers
    clock: Clock
    findings: Findings[SolutionT]
    deadline: float  # on the clock
    began: Moment = field(default_factory=Moment)
    start: SolutionT | None = None  # a solution to begin from
    founders: Founders | None = None  # more of them, for an algorithm with a population. The first is `start`
    parameters: Settings = field(default_factory=dict)
    sharers: int = 1  # searches like this one, itself included, that must fit in the device's free memory
    first_walk: int = 0  # the number of its first walk, if its walks are a part of a larger batch

    @classmethod
    def new(
        cls, problem: Problem, backend: Backend, budget: Budget, seed: int, clock: Clock | None = None
    ) -> "Search[Any, Any]":
        """The context of a run that has found nothing yet."""
        clock = clock or Clock()
        # The time limit includes checking the schedule at the end.
        reserve = problem.checking_seconds * problem.schedule_size
        deadline = math.inf if budget.seconds is None else budget.seconds - reserve
        return cls(problem, backend, budget, seed, derive(0, seed), clock, Findings(problem), deadline)

    def stage(self, began: Moment, until: Budget, start: SolutionT | None) -> "Search[InstanceT, SolutionT]":
        """The context of a part of this run, which ends when the whole run has spent `until`."""
        seconds = _least(until.seconds, self.budget.seconds)
        iterations = _least(until.iterations, self.budget.iterations)
        budget = Budget(
            None if seconds is None else max(seconds - began.seconds, 0),
            None if iterations is None else max(iterations - began.iterations, 0),
            self.budget.target,
            until.may_stall,
        )
        deadline = _least(self.deadline, seconds)
        founders = self.founders if start is self.start else None
        return replace(
            self, budget=budget, deadline=deadline, began=began, start=start, founders=founders, parameters={}
        )

    @property
    def instance(self) -> InstanceT:
        return self.problem.instance

    @property
    def best(self) -> SolutionT:
        return self.findings.best

    @property
    def objective(self) -> float:
        """Of the best solution, in ticks. It is infinite until there is one."""
        return self.findings.objective

    @property
    def lower_bound(self) -> float:
        return self.findings.lower_bound

    @property
    def target(self) -> float:
        """In ticks. With none it is -1, which no objective reaches."""
        return -1 if self.budget.target is None else min(self.problem.in_ticks(self.budget.target), UNLIMITED)

    @property
    def goal(self) -> Any:
        """The objective at which there is no need to look further."""
        return max(self.target, self.lower_bound)

    @property
    def seconds(self) -> float:
        """Of the whole run."""
        return self.clock.seconds

    @property
    def iterations(self) -> int:
        """Of the whole run."""
        return self.findings.iterations

    @property
    def has_budget(self) -> bool:
        return self.budget.seconds is not None or self.budget.iterations is not None

    @property
    def seconds_left(self) -> float:
        """The time limit includes checking every point of a front."""
        per_point = _SECONDS_PER_POINT + _SECONDS_PER_ENTRY_OF_A_POINT * self.problem.schedule_size
        return self.deadline - self.seconds - self.findings.front_size * per_point

    def iterations_left(self, by_own_rule: int = UNLIMITED) -> int:
        """`by_own_rule` is how many the algorithm makes in all if it is given no budget."""
        if self.budget.iterations is not None:
            return self.began.iterations + self.budget.iterations - self.iterations
        return UNLIMITED if self.has_budget else by_own_rule - self.iterations

    @property
    def spent(self) -> float:
        """The used part of the budget, from 0 to 1. It goes by iterations if it can, so that the run is repeatable."""
        if self.budget.iterations is not None:
            return (self.iterations - self.began.iterations) / max(self.budget.iterations, 1)
        if not self.budget.seconds:
            return 0.0
        return min(1.0, (self.seconds - self.began.seconds) / self.budget.seconds)

    def starts(self, first: int, count: int) -> list[SolutionT]:
        """Those of the solutions to begin from that have the numbers `first` to `first + count - 1`."""
        founders = self.founders
        if founders is None:
            return [self.start] if self.start is not None and first == 0 else []
        numbers = range(first, min(first + count, len(founders.genes)))
        if not numbers:
            return []
        model = self.problem.model(self.instance, self.backend, **founders.options)
        return [model.solution(founders.row(number)) for number in numbers]

    def allow_stop(self) -> None:
        """Call this often in long work on the host. It raises if the run must end in the middle of the step."""
        self.backend.monitor.allow_stop()


def _least(first: Any, second: Any) -> Any:
    """Of two limits, where None is no limit."""
    return min((limit for limit in (first, second) if limit is not None), default=None)
