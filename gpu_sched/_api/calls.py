"""What `solve` and `pareto` share: a run on the hardware and with the checkpoint that a user asked for."""

import contextlib
import os
from dataclasses import replace
from typing import Any, NamedTuple

from .._output.text import Json
from .._runs.checkpoint_file import Storage
from .._runs.checkpoints import Keeper
from .._runs.progress import Callback
from .._runs.running import Outcome, Run, Spread
from .._search.algorithm import Algorithm
from .._search.budget import Budget, Clock
from .._search.context import Search
from .._search.hardware import backend_for, checked_backend_name, checked_threads
from .._search.parameters import Settings
from .._search.problem import Problem
from .._version import __version__
from .starts import Beginning

LOAD_NOTE = "on loading: "


class Call(NamedTuple):
    """The arguments that do not depend on the algorithm."""

    budget: Budget
    seed: int
    backend: str
    threads: int | None
    callback: Callback | None
    checkpoint: str | os.PathLike[str] | Storage | None
    checkpoint_every: float
    client: Any = None


def carry_out(
    problem: Problem, algorithm: Algorithm, given: Settings, call: Call, beginning: Beginning
) -> tuple[Search, Outcome]:
    """The search's findings then have a solution."""
    identity = {
        "fingerprint": problem.instance.fingerprint,
        "algorithm": algorithm.name,
        "seed": call.seed,
        **_limits(call.budget),
        "given": given,
    }
    with contextlib.ExitStack() as stack:
        keeper = None
        if call.checkpoint is not None:
            keeper = stack.enter_context(Keeper(call.checkpoint, call.checkpoint_every, identity))
            given = given | keeper.parameters
        spread = None
        if algorithm.migration and (call.client is not None or given.get("islands", 1) > 1):
            threads = None if call.threads is None else checked_threads(call.threads)
            spread = Spread(call.client, checked_backend_name(call.backend), threads)
        clock = Clock()
        with clock.compiling():  # opening a GPU compiles a trial kernel
            name = "cpu" if spread else call.backend
            backend = backend_for(algorithm, problem, call.budget, given, name, call.threads)
        search = Search.new(problem, backend, call.budget, call.seed, clock)
        search = replace(search, start=beginning.solution, founders=beginning.founders)
        search.findings.front = beginning.front
        with backend.active():
            return search, Run(search, algorithm, call.callback, keeper, spread).complete(given)


def account_of(search: Search, outcome: Outcome) -> Json:
    """How a run went, as the fields that a result and a front have in common."""
    return {
        "parameters": outcome.parameters,
        "seed": search.seed,
        "budget": _limits(search.budget),
        "backend": "+".join(dict.fromkeys(each.backend for each in outcome.hardware)),
        "device": ", ".join(dict.fromkeys(each.device for each in outcome.hardware)),
        "threads": max(each.threads for each in outcome.hardware),
        "stopped_by": outcome.stopped_by,
        "iterations": search.iterations,
        "evaluations": search.findings.evaluations,
        "seconds": round(search.seconds, 4),
        "compile_seconds": round(search.clock.compile_seconds, 4),
        "notes": [*(LOAD_NOTE + note for note in search.instance.load_notes), *search.findings.notes],
        "version": __version__,
    }


def _limits(budget: Budget) -> Json:
    return {"time_limit": budget.seconds, "iterations": budget.iterations, "target": budget.target}
