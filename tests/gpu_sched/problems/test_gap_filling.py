"""The decoders `gap-filling` and `justified`."""

import numpy as np
import pytest

import gpu_sched as gs
from tests import samples
from tests.reference.gaps import fill_gaps

pytestmark = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("jobshop", "flexible")]
)


def shops(problem):
    """Some have more operations on a machine than a vector has lanes."""
    return [samples.awkward(problem, seed, 50 if seed < 3 else 6) for seed in range(40)]


def test_each_operation_takes_its_earliest_gap(problem):
    for instance in shops(problem):
        evaluator = gs.Evaluator(instance, "cpu", decoder="gap-filling")
        rows = evaluator.random(3)
        last_choices = [instance.machine[instance.first_choice[1:] - 1]] * 3 if problem == "flexible" else None
        for machines in (None, last_choices):
            times = evaluator.schedules(rows, machines)
            for number, row in enumerate(rows.tolist()):
                placed = fill_gaps(instance.to_dict(), row, machines and machines[number])
                found = zip(times.machines[number], times.starts[number], times.ends[number], strict=True)
                assert list(found) == [step for job in placed for step in job]


def test_schedules_are_valid_and_justifying_is_never_worse(problem):
    gains = 0
    for instance in [*samples.EDGE_CASES[problem].values(), *shops(problem)]:
        filling, justifying = (gs.Evaluator(instance, "cpu", decoder=name) for name in ("gap-filling", "justified"))
        rows = filling.random(5)
        for evaluator in (filling, justifying):
            assert [gs.verify(instance, evaluator.schedule(row)) for row in rows] == evaluator.population(rows).tolist()
        gain = filling.population(rows) - justifying.population(rows)
        assert gain.min() >= 0
        gains += gain.max() > 0
    assert gains > 3


@pytest.mark.parametrize("decoder", ["gap-filling", "justified"])
def test_neighbors_and_improved_rows_are_valued_by_the_same_decoder(problem, decoder):
    evaluator = gs.Evaluator(samples.ordinary(problem, 6), "cpu", decoder=decoder)
    rows = evaluator.random(4)
    kind = "block" if problem == "jobshop" else "insert"
    moves, values = evaluator.neighborhood(rows[0], kind)
    assert len(moves) > 3
    assert np.array_equal(evaluator.population([evaluator.apply(rows[0], move, kind) for move in moves]), values)
    better = evaluator.improve(rows, iterations=50)
    assert np.array_equal(evaluator.population(better.rows, better.machines), better.objectives)
    assert better.objectives.sum() < evaluator.population(rows).sum()


@pytest.mark.parametrize("decoder", ["gap-filling", "justified"])
@pytest.mark.parametrize("gene", [-1, 6, 2**32, 0])
def test_a_malformed_row_is_refused(problem, decoder, gene):
    evaluator = gs.Evaluator(samples.ordinary(problem, 6), "cpu", decoder=decoder)
    rows = evaluator.random(4).astype(np.int64)
    rows[2, rows[2].argmax()] = gene
    with pytest.raises(gs.InputError, match="row 2"):
        evaluator.population(rows)
