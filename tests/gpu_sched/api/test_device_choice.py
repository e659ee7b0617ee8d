"""Which backend runs, and what fits on it. The simulator stands in for a GPU."""

import pytest

import gpu_sched as gs
from gpu_sched._search import hardware
from gpu_sched_kernels.backends import choose
from gpu_sched_kernels.backends.backend import AFTER_FORK
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests.processes import on_the_simulator


class Asked(Exception):
    pass


@pytest.fixture
def backend_raises_its_name(monkeypatch):
    def spy(name, threads):
        raise Asked(name)

    monkeypatch.setattr(hardware, "open_backend", spy)


@pytest.mark.parametrize(
    ("instance", "options", "wanted"),
    [
        (("ta41",), {}, "auto"),
        (("ta41",), {"algorithm": "tabu"}, "auto"),
        (("ta41",), {"algorithm": "ga"}, "auto"),
        (("ta41", "nowait"), {}, "auto"),
        (("ta41",), {"algorithm": "psts", "backend": "cuda"}, "cuda"),
        (("ta41",), {"algorithm": "psts"}, "cpu"),
        (("ta41",), {"walks": 2}, "cpu"),
        (("ta41",), {"iterations": 20_000}, "cpu"),
        (("ta71",), {"time_limit": 0.5}, "cpu"),
        (("ta41",), {"algorithm": "ga", "population": 200}, "cpu"),
        (("ta41", "nowait"), {"algorithm": "pga"}, "cpu"),
        (("ta01", "nowait"), {}, "cpu"),
    ],
)
def test_auto_tries_a_gpu_only_for_a_search_that_can_fill_one(instance, options, wanted, backend_raises_its_name):
    with pytest.raises(Asked, match=wanted):
        gs.solve(gs.load(*instance), threads=2, **options)


@pytest.mark.parametrize(("jobs", "threads", "wanted"), [(100, 2, "auto"), (100, 4, "cpu"), (1000, 2, "cpu")])
def test_annealing_takes_a_gpu_for_a_huge_shop_of_long_jobs(jobs, threads, wanted, backend_raises_its_name):
    shop = gs.JobShop([[((job + step) % 100, 5) for step in range(100_000 // jobs)] for job in range(jobs)])
    with pytest.raises(Asked, match=wanted):
        gs.solve(shop, "anneal", threads=threads)


def test_a_forked_child_takes_the_cpu_or_says_why_it_cannot_use_the_gpu(monkeypatch):
    monkeypatch.setattr(choose, "_first_trial", lambda: (-1, None))
    assert choose.open_backend("auto").name == "cpu"
    with pytest.raises(gs.BackendError, match=AFTER_FORK):
        choose.open_backend("cuda")


def test_default_walks_shrink_to_fit_and_given_ones_are_refused(monkeypatch):
    monkeypatch.setattr(CpuBackend, "free_bytes", lambda self: 40_000_000)
    instance = gs.load("ta71")
    assert 1 < gs.solve(instance, iterations=2, threads=64, backend="cpu").parameters["walks"] < 64
    with pytest.raises(gs.InputError, match="would fit"):
        gs.solve(instance, iterations=2, walks=64, backend="cpu")


ON_THE_DEVICE = """
import cupy, numpy as np, pytest, gpu_sched as gs
from gpu_sched_kernels.backends.choose import count_down
from gpu_sched_kernels.backends.cuda import memory
evaluator = gs.Evaluator(gs.generate("twet", jobs=4), "cuda")
rows = np.array([[0, 1, 2, 3], [3, 1, 2, 0]])
on_device = [cupy.asarray(row) for row in rows]
assert evaluator.population(on_device).get().tolist() == evaluator.population(rows).tolist()
assert evaluator.apply(on_device[0], cupy.asarray([0, 3]), "swap").tolist() == [3, 1, 2, 0]
assert evaluator.schedule(on_device[1]) == {"order": [3, 1, 2, 0]}

backend = evaluator._model.backend
assert backend.free_bytes() + backend.working_bytes == 1 << 30

downloads = []
real = memory.DeviceMemory.download
memory.DeviceMemory.download = lambda self, array: downloads.append(1) or real(self, array)
counts = []
for generations in (2, 8):
    gs.solve(gs.generate("twet", jobs=9), "ga", iterations=generations, population=6, backend="cuda")
    counts.append(len(downloads))
assert counts[1] - 2 * counts[0] == 6

cupy.cuda.runtime.deviceGetAttribute = lambda *_: 1
watched = gs.Evaluator(gs.generate("twet", jobs=4), "cuda")._model.backend
with pytest.raises(gs.BackendError, match="drives a display"):
    watched.each(count_down, 1, watched.zeros(1, int), work=10**9)
"""


def test_device_rows_one_download_per_generation_and_the_watchdog():
    assert on_the_simulator(ON_THE_DEVICE + "print('done')") == "done\n"
