"""A user's generator function as an `Algorithm`."""

import contextlib
import functools
import inspect
import json
import traceback
from collections.abc import Callable, Collection, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpu_sched_instances.errors import InputError, shown, unknown
from gpu_sched_instances.quantities import plain_lists

from .._search.algorithm import Algorithm
from .._search.context import Search
from .._search.model import Row
from .._search.parameters import Parameter
from .._search.problem import Problem
from .._search.steps import Step, Steps
from .answers import Population
from .arrays import on_host
from .evaluator import Evaluator
from .own_sources import Sources, read_sources
from .starts import as_population

_BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class _OwnParameter(Parameter):
    """It takes anything that a result file can hold."""

    def checked(self, value: object) -> Any:
        if isinstance(value, str) and self.kind is not str:  # as from the command line
            with contextlib.suppress(ValueError):
                value = json.loads(value)
        if not _is_storable(value):
            cause = "must be a number, text, or a list or dict of those, since results keep it"
            raise InputError(f"{self.name} {cause}; bind anything else with functools.partial")
        return _as_stored(value)


def _as_stored(value: object) -> Any:
    return json.loads(json.dumps(plain_lists(value), allow_nan=False))


def _is_storable(value: object) -> bool:
    try:
        _as_stored(value)
    except (TypeError, ValueError):
        return False
    return True


def is_own(algorithm: object) -> bool:
    return callable(algorithm) or isinstance(algorithm, Sources) or (isinstance(algorithm, str) and ":" in algorithm)


def own_algorithm(problem: Problem, source: Any, given: Collection[str], folder: Path) -> Algorithm:
    """`source` is a function, its `Sources`, or its name, which is looked for in the folder first."""
    source = read_sources(source, folder) if isinstance(source, str) else source
    function = source.function() if isinstance(source, Sources) else source
    name = source.name if isinstance(source, Sources) else _name_of(function)
    if not callable(function):
        raise InputError(f"{name} is not a function")
    signature = inspect.signature(function)
    keywords = [each for each in list(signature.parameters.values())[2:] if each.kind in _BY_KEYWORD]
    defaults = {each.name: each.default for each in keywords}
    takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
    options = {option.name: option for option in problem.model.options}
    for key in given:
        if key not in defaults and key not in options and not takes_any:
            raise unknown("parameter", key, [*defaults, *options])
    passed = {key for key in given if key in defaults or key not in options}
    try:
        signature.bind(None, None, **dict.fromkeys(passed))
    except TypeError as error:
        raise InputError(f"{name} cannot be called with an evaluator, a seed and the parameters: {error}") from None
    stored = {key: _as_stored(default) for key, default in defaults.items() if _is_storable(default)}
    parameters = [
        _OwnParameter(key, type(stored.get(key)), stored.get(key), "") for key in [*stored | dict.fromkeys(given)]
    ]

    def run(search: Search, /, **settings: Any) -> Steps:
        evaluator = Evaluator._of_run(search, {key: settings[key] for key in options if key in settings})
        return _steps(name, function(evaluator, search.seed, **{key: settings[key] for key in passed}), evaluator)

    return Algorithm(name, "a user's own", run, tuple(parameters))


def _name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, functools.partial):
        return _name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__))


def _steps(name: str, answers: Any, evaluator: Evaluator) -> Steps:
    """Each answer is an iteration. Its value is worked out here, so no algorithm can claim a wrong one."""
    if not isinstance(answers, Iterator):
        raise InputError(f"{name} must yield its rows, but it returned {shown(answers)}")
    counted = 0
    with contextlib.closing(answers) if isinstance(answers, Generator) else contextlib.nullcontext():
        for answer in answers:
            try:
                row, objective = _best_of(answer, evaluator)
            except InputError as error:
                raise InputError(f"{name} yielded no sound row: {error}", *_place_of(answers)) from None
            solution = functools.partial(evaluator._model.solution, row) if objective < np.inf else None
            yield Step(objective, solution, 1, evaluator._evaluations - counted)
            counted = evaluator._evaluations
    yield Step(evaluations=evaluator._evaluations - counted)


def _best_of(answer: Any, evaluator: Evaluator) -> tuple[Row, float]:
    """Of a row, a row with its machines, or a Population. The objective is in ticks."""
    population = answer if isinstance(answer, Population) else as_population(answer)
    ticks = on_host(evaluator._ticks(evaluator._uncounted_batch(population.rows, population.machines)))
    if not len(ticks):
        raise InputError("the Population is empty")
    best = int(np.argmin(ticks))
    tables = [population.rows] if population.machines is None else [population.rows, population.machines]
    return Row(*(np.array(on_host(table[best]), np.int32) for table in tables)), ticks[best].item()


def _place_of(answers: Iterator[Any]) -> tuple[str, str]:
    """The line and the file of the `yield` at which a generator stands."""
    frame = getattr(answers, "gi_frame", None)
    return ("", "") if frame is None else (f"line {frame.f_lineno}", frame.f_code.co_filename)


def own_traceback(error: BaseException, sources: Sources) -> str:
    """The error on one line, after the user's own lines that led to it."""
    files = {str(Path(sources.root, path)): path for path in sources.files}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
    places = [f"{files[frame.filename]}, line {frame.lineno}, in {frame.name}: `{frame.line}`" for frame in frames]
    return " → ".join([*places[-8:], f"{type(error).__name__}: {error}"])
