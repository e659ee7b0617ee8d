"""An `Evolution` from the parameters of `ga`."""

import functools
import math
from dataclasses import replace

import numpy as np

from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.common.rows import Rows

from ..context import Search
from ..encoding import Encoding, number_type
from ..hardware import refuse_beyond_memory
from ..improvement import improve
from ..model import Model
from ..parameters import Settings
from .evolution import BY_TIMES, Evolution, Improver, Rules
from .time_encoding import TimeEncoding

_BYTES_BESIDE_A_ROW = 80  # objectives, hashes, flags, orders, and the sort's working memory


def bytes_per_row(search: Search) -> int:
    problem = search.problem
    per_gene = np.dtype(number_type(problem.instance.job_count)).itemsize
    if problem.has_alternatives:
        per_gene += np.dtype(number_type(problem.instance.machine_count)).itemsize
    return per_gene * problem.row_length + _BYTES_BESIDE_A_ROW


def model_for(search: Search, parameters: Settings) -> Model:
    options = {option.name: parameters[option.name] for option in search.problem.model.options}
    model: Model = search.problem.model(search.instance, search.backend, **options)
    return model


def new_evolution(
    search: Search,
    model: Model,
    parameters: Settings,
    improver: Improver | None = None,
    value_type: type | None = None,
    copies: int = 0,
) -> Evolution:
    """Without an `improver`, the parameter `improve` gives every child a local search.

    `copies` of the children must fit in memory too.
    """
    rules = Rules(**{name: parameters[name] for name in Rules._fields})
    _refuse_if_too_large(search, rules, copies)
    encoding = TimeEncoding(model, search.problem) if rules.crossover == BY_TIMES else Encoding(model)
    if improver is None and parameters["improve"]:
        improver = functools.partial(_improve_all, search, encoding, parameters["improve"])
    return Evolution(encoding, rules, search.key, _founders(search, encoding), improver, value_type)


def _improve_all(search: Search, encoding: Encoding, iterations: int, children: Valued, key: int) -> int:
    improve(replace(search, key=key), encoding, children, iterations)
    return iterations * len(children.values)


def _founders(search: Search, encoding: Encoding) -> Rows | None:
    front = search.findings.front
    if front is not None and len(front.genes):
        return encoding.upload(front.genes, front.machines)
    if search.founders is not None:
        return encoding.upload(search.founders.genes, search.founders.machines)
    if search.start is None:
        return None
    genes, machines = encoding.model.row(search.start)
    return encoding.upload(genes[np.newaxis], None if machines is None else machines[np.newaxis])


def _refuse_if_too_large(search: Search, rules: Rules, copies: int) -> None:
    row = bytes_per_row(search)
    member = row + 4 * search.problem.row_length * (rules.crossover == BY_TIMES)
    children = 1 + copies + (rules.diversify == "objectives")
    # With the margin, the population that the refusal names fits too, though it keeps a larger part as members.
    bytes_per_child = children * row + max(3 * member * rules.members / rules.population, row / 2)
    refuse_beyond_memory(search, "population", rules.population, math.ceil(bytes_per_child))
