"""A run between two steps, as plain arrays. The one named `run` is JSON, and those under `state.` are its search's."""

import dataclasses
import json
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from .._output.text import Json
from .budget import Budget, Place, Resumed, Search
from .model import Solution
from .steps import Stateful, Under

RUN = "run"
STATE = "state."


def json_array(value: object) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def json_of(array: np.ndarray) -> Json:
    return dict(json.loads(array.tobytes()))


def capture(search: Search, header: Json, with_state: bool = True) -> Iterator[tuple[str, np.ndarray]]:
    """An array at a time, so that a device's need not all fit on the host."""

    def schedule(solution: Solution) -> Json | None:
        return None if solution is None else search.problem.to_schedule(solution)

    tracked = search.tracked if with_state else None
    place = search.place
    progress = {
        "schedule": schedule(search.best),
        "ticks": None if search.best is None else np.asarray(search.objective).item(),
        "bound": np.asarray(search.lower_bound).item(),
        "iterations": search.iterations,
        "evaluations": search.evaluations,
        "seconds": search.seconds,
        "history": search.history,
        "notes": search.notes,
        "backend": search.backend.name,
    }
    stage = place._asdict() | {
        "budget": dataclasses.asdict(place.budget),
        "parameters": search.parameters,
        "start": schedule(search.start),
    }
    yield RUN, json_array(header | progress | {"stage": stage if tracked else None})
    for name, array in tracked.parts(search.backend) if tracked else ():
        yield STATE + name, array


def resume(
    search: Search,
    run: Json,
    arrays: Mapping[str, np.ndarray] | None,
    then: Callable[[Stateful], None] = lambda _: None,
) -> None:
    """With no state in `arrays`, the search starts from the best schedule, with the rest of its budget.

    `then` gets the search once it has its state.
    """

    def solution(schedule: Json | None) -> Solution:
        return None if schedule is None else search.problem.from_schedule(schedule)

    best = solution(run["schedule"])
    stage = run["stage"]
    search.take_over(best, run["ticks"], run["seconds"])
    search.lower_bound = max(search.lower_bound, run["bound"])
    search.history = run["history"]
    search.iterations = run["iterations"]
    search.evaluations = run["evaluations"]
    search.notes = run["notes"]
    if arrays is None or stage is None:
        search.start = best
        return
    state = Under(arrays, STATE)

    def restore(tracked: Stateful) -> None:
        tracked.restore(search.backend, state)
        if run["backend"] != search.backend.name:
            tracked.adapt()
        then(tracked)

    place = Place(stage["number"], stage["seconds"], stage["iterations"], Budget(**stage["budget"]))
    search.start = solution(stage["start"])
    search.resumed = Resumed(place, stage["parameters"], search.start, restore)
