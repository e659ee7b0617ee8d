"""A plan, checked as a whole and spelled out as runs."""

import functools
import hashlib
import json
import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gpu_sched_instances import limits
from gpu_sched_instances.catalog.catalog import best_known
from gpu_sched_instances.errors import InputError, located, unknown
from gpu_sched_instances.types.instance import Instance
from gpu_sched_instances.types.registry import instance_type

from .._api.own_algorithms import is_own, own_algorithm
from .._api.own_sources import Sources, read_sources
from .._api.solve import checked_budget
from .._output.text import Json, number_text
from .._problems.registry import problem_of
from .._search.hardware import checked_backend_name
from .._search.parameters import Settings, checked_parameters, checked_seed
from .sources import MOST_RUNS, grid, instances_of

if TYPE_CHECKING:
    from .plan_file import PlanFile

PlanSource = str | os.PathLike[str] | Json


class Setup(NamedTuple):
    """One algorithm with one choice of its grid."""

    label: str
    options: Settings  # keywords of `solve`
    former: "Setup | None" = None  # what the same entry of a plan stood for in an earlier release
    sources: Sources | None = None  # of a user's own algorithm


class Run(NamedTuple):
    id: str
    instance: Instance
    setup: Setup
    seed: int


@dataclass(frozen=True)
class Plan:
    instances: list[Instance]
    runs: list[Run]
    backend: str
    threads: int | None
    best_known: dict[str, float | None]  # by fingerprint
    checkpoint_every: float


def load_plan(source: PlanSource, backend: str | None = None) -> Plan:
    """Paths in a plan file are relative to it, and in a dict to the current folder."""
    from .plan_file import read_plan  # pydantic is slow to import

    with located(source="the plan" if isinstance(source, dict) else os.fspath(source)):
        file = read_plan(source)
        backend = checked_backend_name(backend or file.backend)
        folder = Path() if isinstance(source, dict) else Path(source).parent
        instances = _instances(file, folder)
        with located("seeds"):
            seeds = list(dict.fromkeys(map(checked_seed, file.seeds)))
        setups = _setups(file, instances, folder)
        limits.at_most(len(seeds) * sum(map(len, setups)), MOST_RUNS, "runs")
        names = [instance.name for instance in instances]
        with located("best_known"):
            for name in file.best_known.keys() - set(names):
                raise unknown("instance", name, names)
    hardware = _asked_hardware(backend, file.threads)
    runs = (
        Run(_run_id(instance, setup, seed, hardware), instance, setup, seed)
        for seed in seeds
        for instance, its_setups in zip(instances, setups, strict=True)
        for setup in its_setups
    )
    known = {instance.fingerprint: file.best_known.get(instance.name, best_known(instance)) for instance in instances}
    return Plan(
        instances, list({run.id: run for run in runs}.values()), backend, file.threads, known, file.checkpoint_every
    )


def keeping_former_runs(plan: Plan, finished: Collection[str]) -> Plan:
    """A run that the default solver of an earlier release has finished stays as it is."""
    hardware = _asked_hardware(plan.backend, plan.threads)

    def kept(run: Run) -> Run:
        former = run.setup.former
        if former is None or run.id in finished:
            return run
        former_id = _run_id(run.instance, former, run.seed, hardware)
        return Run(former_id, run.instance, former, run.seed) if former_id in finished else run

    return replace(plan, runs=list({run.id: run for run in map(kept, plan.runs)}.values()))


def _asked_hardware(backend: str, threads: int | None) -> Settings:
    """Hardware that the plan asks for is part of a run's budget. Hardware that it leaves open is not."""
    return {"backend": None if backend == "auto" else backend, "threads": threads}


def _run_id(instance: Instance, setup: Setup, seed: int, hardware: Settings) -> str:
    """Folders depend on this digest: changing it would make every stored run look missing."""
    given = {key: value for key, value in (setup.options | hardware).items() if value is not None}
    if setup.sources:
        given["digest of the source"] = setup.sources.digest
    return hashlib.sha256(json.dumps([instance.fingerprint, given, seed], sort_keys=True).encode()).hexdigest()[:20]


def _instances(file: "PlanFile", folder: Path) -> list[Instance]:
    """Equal data counts once, and different data never shares a name."""
    found: dict[str, Instance] = {}
    names: set[str] = set()
    for number, entry in enumerate(file.instances, 1):
        with located(f"instances, entry {number}"):
            for instance, longer_name in instances_of(entry, folder, file.problem):
                if instance.fingerprint not in found:
                    choices = (
                        instance.name,
                        longer_name[-limits.NAME_LENGTH :],
                        f"{instance.name[:150]} {instance.fingerprint}",
                    )
                    instance.name = next(name for name in choices if name not in names)
                    names.add(instance.name)
                    found[instance.fingerprint] = instance
    return list(found.values())


def _setups(file: "PlanFile", instances: list[Instance], folder: Path) -> list[list[Setup]]:
    """For each instance."""
    setups: list[list[Setup]] = [[] for _ in instances]
    problems = [problem_of(instance) for instance in instances]
    sources_of = functools.cache(lambda name: read_sources(name, folder))
    for budgets in grid({"time_limit": file.time_limit, "iterations": file.iterations}):
        checked_budget(problems[0].algorithm(None), **budgets, target=None)  # so that no algorithm is blamed for it
    for number, entry in enumerate(file.algorithms, 1):
        with located(f"algorithms, entry {number}"):
            # An algorithm's own budget replaces the plan's.
            own: list[str] = [key for key in ("time_limit", "iterations") if key in entry]
            shared = {} if own else {"time_limit": file.time_limit, "iterations": file.iterations}
            named = own or [key for key, value in shared.items() if isinstance(value, list)]
            for parameters in grid(
                {"name": None, "problem": None, "time_limit": None, "iterations": None} | shared | entry
            ):
                name, only, seconds, iterations = (
                    parameters.pop(key) for key in ("name", "problem", "time_limit", "iterations")
                )
                chosen = [i for i, each in enumerate(instances) if only is None or type(each) is instance_type(only)]
                if not chosen:
                    raise InputError(f"the plan has no {only} instance")
                if callable(name):
                    raise InputError('a plan names your algorithm as "module:function", so that workers can get it')
                sources = sources_of(name) if is_own(name) else None
                for i in chosen:
                    if sources:
                        algorithm = own_algorithm(problems[i], sources, parameters, folder)
                    else:
                        algorithm = problems[i].chosen_algorithm(name, iterations, parameters)
                    given = checked_parameters(algorithm.parameters, parameters)
                    algorithm.refuse(instances[i], given)
                    budget = checked_budget(algorithm, seconds, iterations, None)
                    options = given | {"time_limit": budget.seconds, "iterations": budget.iterations}
                    shown = [f"{key}={_text(options[key])}" for key in [*sorted(given), *named]]
                    setup = _setup(algorithm.name, shown, options)._replace(sources=sources)
                    first = algorithm if sources else problems[i].algorithm(name)
                    if first is not algorithm:
                        setup = setup._replace(former=_setup(first.name, shown, options))
                    setups[i].append(setup)
    return setups


def _setup(algorithm: str, shown: list[str], options: Settings) -> Setup:
    return Setup(" ".join([algorithm, *shown]), options | {"algorithm": algorithm})


def _text(value: object) -> str:
    return (
        number_text(value)
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )
