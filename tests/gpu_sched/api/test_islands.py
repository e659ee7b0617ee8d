import os
import signal

import pytest

import gpu_sched as gs
from gpu_sched._search import budget
from gpu_sched_cluster.connect import local_client

pytestmark = pytest.mark.xdist_group("jobshop")
RUNS = {
    "ga": {"iterations": 30, "population": 40, "rounds": 6},
    "memetic": {"iterations": 6000, "walks": 2, "population": 4, "length": 50, "rounds": 6},
}


@pytest.fixture(scope="module")
def client():
    with local_client(workers=2, threads=1) as client:
        yield client


def solve(algorithm, **options):
    return gs.solve(gs.load("ta21"), algorithm, **{"backend": "cpu", "islands": 3, **RUNS[algorithm], **options})


@pytest.mark.parametrize("algorithm", RUNS)
def test_the_result_depends_on_the_migrants_and_not_on_where_islands_run(algorithm, client):
    here, there = solve(algorithm), solve(algorithm, client=client)
    assert (there.schedule, there.iterations, there.evaluations) == (
        here.schedule,
        RUNS[algorithm]["iterations"],
        here.evaluations,
    )
    assert solve(algorithm, migrants=0).schedule != here.schedule


def test_a_checkpoint_moves_between_a_cluster_and_one_process(client, tmp_path):
    for place, stop in ((client, 10), (None, 15), (client, 20)):
        part = solve(
            "ga",
            client=place,
            checkpoint=tmp_path / "run",
            callback=lambda progress, stop=stop: progress.iterations >= stop,
        )
        assert part.stopped_by == "callback"
    assert solve("ga", client=client, checkpoint=tmp_path / "run").schedule == solve("ga").schedule


def test_by_default_each_worker_has_one_and_other_algorithms_are_refused(client):
    result = gs.solve(gs.load("ta21"), time_limit=0.5, backend="cpu", client=client)
    assert (result.algorithm, result.parameters["islands"], result.stopped_by) == ("memetic", 2, "time")
    with pytest.raises(gs.InputError, match="name the algorithm ga"):
        gs.solve(gs.load("ta21", "nowait"), client=client)


@pytest.mark.parametrize("limits", [{}, {"iterations": None, "time_limit": 4}], ids=["iterations", "time"])
def test_a_lost_worker_costs_only_time(client, limits, monkeypatch):
    monkeypatch.setattr(budget, "_REPORT_SECONDS", 0)
    client.wait_for_workers(2, timeout=120)
    victims = list(client.run(os.getpid).values())[:1]

    def kill(progress):
        if progress.iterations >= 10 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = solve("ga", client=client, callback=kill, **limits)
    assert not victims
    assert result.stopped_by == "time" if limits else result.schedule == solve("ga").schedule


def test_the_command_starts_local_workers(cli):
    done = cli("solve", "ta21", "--algorithm", "ga", "--iterations", "3", "--workers", "2", "--backend", "cpu")
    assert "2 islands" in done.stdout
