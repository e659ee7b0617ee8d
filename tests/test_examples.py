"""The examples run, and show what they say."""

import runpy

import pytest

from tests.processes import ROOT

pytestmark = pytest.mark.xdist_group("jobshop")


def last_numbers(name, capsys):
    """Of each line that the example prints."""
    runpy.run_path(str(ROOT / "examples" / name))
    return [int(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]


def test_the_memetic_search_comes_within_three_percent_of_the_optimum(capsys):
    assert 1642 <= last_numbers("memetic.py", capsys)[0] < 1.03 * 1642


def test_the_most_robust_row_is_not_the_shortest(capsys):
    of_the_shortest, of_the_most_robust = last_numbers("robust.py", capsys)
    assert of_the_most_robust < of_the_shortest


def test_the_rule_learns(capsys):
    means = last_numbers("learning.py", capsys)
    assert means[-1] < 0.85 * means[0]
