"""The three ways in which the CUDA path is shown right: the simulator, the compiler, and a GPU where there is one."""

import functools
import importlib
import inspect
import json
import pickle
import pkgutil

import pytest

from gpu_sched._problems.registry import PROBLEMS
from gpu_sched_kernels.backends.choose import cuda_obstacle, open_backend
from gpu_sched_kernels.language.slots import unfused
from tests.kernels.backends.cuda_cases import outcomes
from tests.marks import slow
from tests.processes import on_the_simulator, python

every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(f"cuda-{name}")) for name in PROBLEMS]
)


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    @functools.cache
    def simulate(problem):
        path = tmp_path_factory.mktemp(problem) / "simulated.pickle"
        python("-W", "error::RuntimeWarning", "-m", "tests.kernels.backends.simulate", problem, path)
        return path

    return simulate


def launchable_kernels(problem, in_module=""):
    package = importlib.import_module(f"gpu_sched_kernels.problems.{problem}")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        for function in vars(importlib.import_module(module.name)).values():
            if (
                getattr(function, "is_kernel", False)
                and function.__module__ == module.name
                and module.name.endswith(in_module)
            ):
                first = next(iter(inspect.signature(function).parameters), None)
                if first in ("item", "walk", "child", "descent", "piece") and not function.__name__.startswith("_"):
                    yield function


@every_problem
def test_the_simulator_equals_the_cpu_and_runs_every_kernel(problem, recording):
    simulated = pickle.loads(recording(problem).read_bytes())
    assert simulated["shared"] == simulated["global"] == outcomes(problem, "cpu")
    packages = [problem, *{"nowait": ["common.ga"], "jobshop": ["common", "common.memetic"]}.get(problem, [])]
    expected = {body for package in packages for body in launchable_kernels(package)}
    for package, module, is_its_own in (
        ("common.ga", "times", PROBLEMS[problem].model.repeats_jobs),
        ("common", "flow_orders", problem == "flowshop"),
    ):
        shared = set(launchable_kernels(package, module))
        expected = expected | shared if is_its_own else expected - shared
    assert expected <= {unfused(launch.body) for launch in simulated["launches"]}


@every_problem
@slow
def test_every_kernel_links_without_spills(problem, recording):
    python("-m", "tests.kernels.backends.assemble", recording(problem))
    reports = json.loads(recording(problem).with_suffix(".json").read_text())
    assert reports
    assert [report for report in reports if report["spills"]] == []


@every_problem
@pytest.mark.skipif(cuda_obstacle() is not None, reason="there is no GPU")
def test_a_gpu_equals_the_cpu(problem):
    rows = open_backend("cuda").resident(on_warps=False) + 3
    on_gpu, on_cpu = (outcomes(problem, backend, rows) for backend in ("cuda", "cpu"))
    if problem == "flowcost":  # a GPU fuses multiply and add, so real costs differ in their last digits
        on_gpu, on_cpu = ({key: found[key] for key in ("ordinary {}", "huge {}")} for found in (on_gpu, on_cpu))
        near = [leaf if isinstance(leaf, str) else pytest.approx(leaf, rel=1e-9) for leaf in leaves(on_cpu)]
        assert list(leaves(on_gpu)) == near
    else:
        assert on_gpu == on_cpu


def leaves(value):
    if isinstance(value, list | dict):
        for part in value.values() if isinstance(value, dict) else value:
            yield from leaves(part)
    else:
        yield value


def test_a_missing_copy_fails_in_the_simulator():
    code = """
import numpy as np, pytest
from gpu_sched_kernels.backends.choose import count_down, open_backend
backend = open_backend("cuda")
with pytest.raises(TypeError, match="host array"):
    backend.each(count_down, 3, np.zeros(3, np.int64))
with pytest.raises(TypeError, match="without a download"):
    np.sum(backend.zeros(3, np.int64))
print(backend.name)
"""
    assert on_the_simulator(code) == "cuda\n"
