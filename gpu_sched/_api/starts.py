"""What a run begins from, for each thing that a user may give as `start`."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_instances.errors import InputError, located
from gpu_sched_instances.formats.sheets import is_frame

from .._search.model import Founders
from .._search.parameters import Settings
from .._search.problem import Problem
from .._search.steps import Points
from .answers import Population
from .arrays import on_host
from .evaluator import Evaluator
from .verify import starting_solution


class Beginning(NamedTuple):
    solution: Any = None
    founders: Founders | None = None
    front: Points | None = None  # an empty one, for a search for a front


def beginning_from(problem: Problem, start: Any, given: Settings) -> Beginning:
    """A row is decoded by the decoder among the `given` parameters, and a Population by the one that made it."""
    start = problem.instance.suggested_start if start is None else start
    if start is None:
        return Beginning()
    is_array = isinstance(start, list | tuple) or hasattr(start, "shape") or hasattr(start, "__dlpack__")
    if not isinstance(start, Population) and (not is_array or is_frame(start)):
        return Beginning(starting_solution(problem, start))
    with located(source="start"):
        population = start if isinstance(start, Population) else as_population(start)
        options = population._options
        if options is None:
            options = {option.name: given[option.name] for option in problem.model.options if option.name in given}
        evaluator = Evaluator(problem.instance, "cpu", **options)
        genes, machines = on_host(population.rows), on_host(population.machines)
        values = evaluator.population(genes, machines)
        if not np.isfinite(values).any():
            raise InputError("no row meets the deadline" if len(values) else "there are no rows")
    ranking = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    founders = Founders(
        np.asarray(genes)[ranking], None if machines is None else np.asarray(machines)[ranking], options
    )
    return Beginning(evaluator._model.solution(founders.row(0)), founders)


def as_population(row: Any) -> Population:
    """Of one row, or of a pair of a row and its machines."""
    is_pair = isinstance(row, tuple) and len(row) == 2 and not isinstance(row[0], numbers.Number)
    genes, machines = row if is_pair else (row, None)
    return Population([on_host(genes)], None if machines is None else [on_host(machines)])
