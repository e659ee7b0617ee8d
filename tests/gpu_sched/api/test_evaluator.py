import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests import samples
from tests.reference.search import objective

pytestmark = pytest.mark.parametrize("problem", PROBLEMS)


def cases(problem):
    return [
        *samples.EDGE_CASES[problem].values(),
        *(samples.awkward(problem, seed, 6) for seed in range(12 if problem == "flowcost" else 25)),
    ]


def same(values, expected):
    """Exactly, but where the reference itself adds up binary fractions."""
    return values.tolist() == (expected if values.dtype.kind == "i" else pytest.approx(expected, rel=1e-9, abs=1e-9))


def test_population_equals_the_reference(problem):
    for instance in cases(problem):
        evaluator = gs.Evaluator(instance, "cpu")
        rows = samples.random_rows(evaluator, 12)
        assert same(evaluator.population(rows), [objective(instance, row) for row in rows.tolist()])


def test_a_rows_schedule_is_feasible_and_has_its_objective(problem):
    for instance in cases(problem):
        evaluator = gs.Evaluator(instance, "cpu")
        rows = samples.random_rows(evaluator, 3)
        for row, value in zip(rows, evaluator.population(rows), strict=True):
            assert value == np.inf or gs.verify(instance, evaluator.schedule(row)) == pytest.approx(value, rel=1e-11)


def test_every_neighbor_has_the_objective_given_for_its_move(problem):
    moves_seen = 0
    for instance in cases(problem):
        evaluator = gs.Evaluator(instance, "cpu")
        row = samples.random_rows(evaluator, 1)[0]
        for kind in set(PROBLEMS[problem].model.neighborhoods) - {"machine"}:  # which changes no row
            moves, values = evaluator.neighborhood(row, kind)
            assert moves.shape == (len(values), 2)
            neighbors = [evaluator.apply(row, move, kind).tolist() for move in moves[:60]]
            assert row.tolist() not in neighbors
            assert same(values[:60], [objective(instance, neighbor) for neighbor in neighbors])
            moves_seen += len(moves)
    assert moves_seen > 100


def test_threads_chunks_and_row_types_do_not_matter(problem, monkeypatch):
    instance = samples.ordinary(problem, 12)
    one, many = (gs.Evaluator(instance, "cpu", threads) for threads in (1, 3))
    rows = samples.random_rows(one, 20_000)
    expected = one.population(rows)
    assert np.array_equal(many.population(rows), expected)
    monkeypatch.setattr(CpuBackend, "working_bytes", 16 * 7 * rows.shape[1])
    for form in (rows[:50].tolist(), rows[:50].astype(np.uint8), np.asfortranarray(rows[:50])):
        assert np.array_equal(many.population(form), expected[:50])
    assert len(one.population([])) == 0


@pytest.mark.parametrize("value", [-1, 5, 2**31 - 1, -(2**31), 2**32, None])
def test_a_malformed_row_is_refused_by_its_number(problem, value, monkeypatch):
    evaluator = gs.Evaluator(samples.ordinary(problem, 5), "cpu")
    rows = samples.random_rows(evaluator, 30).astype(np.int64)
    monkeypatch.setattr(CpuBackend, "working_bytes", 16 * 10 * rows.shape[1])
    if value is None:
        rows[17] = 4
    else:
        rows[17, 2] = value
    with pytest.raises(gs.InputError, match=r"row 17: (position 2 holds|job 0 appears 0 times)"):
        evaluator.population(rows)
    with pytest.raises(gs.InputError, match="the row"):
        evaluator.neighborhood(rows[17], PROBLEMS[problem].model.neighborhoods[0])


def test_other_bad_arguments_are_refused(problem):
    evaluator = gs.Evaluator(samples.ordinary(problem, 5), "cpu")
    row, kind = evaluator.genes, PROBLEMS[problem].model.neighborhoods[0]
    for call, cause in [
        (lambda: evaluator.population([row.tolist(), row[1:].tolist()]), "row 1"),
        (lambda: evaluator.population([row[1:]]), "shape"),
        (lambda: evaluator.population([row + 0.5]), "integers"),
        (lambda: evaluator.neighborhood(row, kind + "s"), f"did you mean '{kind}'"),
        (lambda: evaluator.apply(row, (0, len(row)), kind), "two positions"),
    ]:
        with pytest.raises(gs.InputError, match=cause):
            call()
