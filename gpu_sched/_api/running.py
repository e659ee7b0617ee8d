"""Takes a search from its start, or its checkpoint, to a schedule."""

import contextlib

from .._search.algorithm import Algorithm
from .._search.budget import DEFAULT_SECONDS, Search, Stop
from .._search.model import Solution
from .._search.parameters import Settings
from .._search.signals import catching_interrupts, delaying_termination
from .._search.steps import Step
from .checkpoints import Keeper
from .islands import Islands


def run_search(
    search: Search,
    algorithm: Algorithm,
    given: Settings,
    start: Solution,
    keeper: Keeper | None,
    islands: Islands | None,
) -> tuple[Settings, str]:
    """The complete parameters, and what ended the search."""
    search.notes += filter(None, [search.problem.cpu_only_reason])
    with contextlib.ExitStack() as stack:
        stack.callback(search.close)
        if keeper:
            stack.enter_context(delaying_termination(search.interrupt))
            stack.enter_context(catching_interrupts(search.interrupt))  # also while it saves
        if islands:
            stack.callback(islands.close)
            search.stop_stalling()
        try:
            search.parameters = parameters = islands.complete(given) if islands else algorithm.complete(given, search)
        except Stop as stop:  # while it waited for workers
            parameters = given
            stopped_by = str(stop)
            keeper = None
        else:
            if not (keeper and keeper.watch(search, parameters)):
                search.start = start
            if start is not None:
                _offer(search, start)
            stopped_by = (keeper and keeper.stopped_by) or (
                search.run(lambda: islands) if islands else _run(search, algorithm, parameters)
            )
        if keeper:
            keeper.finish(search, stopped_by)
    if search.best is None:
        search.notes.append(f"{algorithm.name} was stopped before it had a schedule, so this is a simple fallback")
        _offer(search, search.problem.fallback())
    return parameters, stopped_by


def _run(search: Search, algorithm: Algorithm, parameters: Settings) -> str:
    search.begin = lambda twin: algorithm.begin(twin, parameters)
    prover = algorithm.prover
    can_stall = search.budget.may_stall and search.patience < DEFAULT_SECONDS
    if not (prover and can_stall and prover.is_available()):
        return search.run(lambda: algorithm.begin(search, parameters))
    prover.prepare()
    if (stopped_by := search.run(lambda: algorithm.begin(search, parameters))) != "stalled":
        return stopped_by
    search.close()
    search.stop_stalling()
    return search.run(lambda: prover.run(search)).replace("finished", stopped_by)


def _offer(search: Search, solution: Solution) -> None:
    problem = search.problem
    search.take(Step(problem.in_ticks(problem.check(problem.to_schedule(solution))), lambda: solution))
