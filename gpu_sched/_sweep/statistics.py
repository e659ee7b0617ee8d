"""The figures of a report. Objectives of different problems are never mixed, so all of this is about one problem."""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._output.text import number_text
from .records import Outcome, gap_percent


class Cell(NamedTuple):
    """One setup on one instance, over the seeds."""

    instance: str
    setup: str
    runs: int
    best: float
    mean: float
    spread: float | None  # the sample standard deviation
    reference: float
    is_known: bool  # the reference is a best known value, and not just the sweep's best
    best_gap: float | None
    mean_gap: float | None
    seconds: float


class Summary(NamedTuple):
    """One setup on a group of instances. Each instance weighs the same."""

    group: str
    setup: str
    instances: int
    runs: int
    best_gap: float | None
    mean_gap: float | None
    spread: float | None  # in percent of the reference
    seconds: float


class Comparison(NamedTuple):
    first: str
    second: str
    wins: int  # instances on which the first has the lower mean
    ties: int
    losses: int
    p_value: float


class Analysis:
    def __init__(self, outcomes: list[Outcome]) -> None:
        self.runs: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
        for outcome in outcomes:
            self.runs[outcome.row["instance"]][outcome.row["setup"]].append(outcome)
        self.setups = list(dict.fromkeys(outcome.row["setup"] for outcome in outcomes))
        self.group = {outcome.row["instance"]: outcome.row["size"] for outcome in outcomes}
        self._best_found = {
            name: min(outcome.row["objective"] for runs in by_setup.values() for outcome in runs)
            for name, by_setup in self.runs.items()
        }
        self.cells = {
            (name, setup): self._cell(name, setup) for name, by_setup in self.runs.items() for setup in by_setup
        }
        self.shared_instances = [name for name, by_setup in self.runs.items() if len(by_setup) == len(self.setups)]

    def summaries(self) -> list[Summary]:
        members: dict[str, dict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
        groups = list(dict.fromkeys(self.group.values()))
        for cell in self.cells.values():
            members[self.group[cell.instance]][cell.setup].append(cell)
            members["all"][cell.setup].append(cell)
        return [
            _summary(group, setup, cells)
            for group in [*groups, *["all"] * (len(groups) > 1)]
            for setup in self.setups
            if (cells := members[group].get(setup))
        ]

    def budgets(self) -> dict[str, str]:
        """Per setup, in words."""
        found: dict[str, dict[str, None]] = {setup: {} for setup in self.setups}
        for outcome in (
            outcome for by_setup in self.runs.values() for outcomes in by_setup.values() for outcome in outcomes
        ):
            limits = (outcome.row.get("time_limit"), "s"), (outcome.row.get("iteration_limit"), "iterations")
            text = " or ".join(f"{number_text(limit)} {unit}" for limit, unit in limits if limit is not None)
            found[outcome.row["setup"]][text or "its own rule"] = None
        return {setup: "; ".join(texts) for setup, texts in found.items()}

    def comparisons(self) -> list[Comparison]:
        """Wilcoxon's signed-rank test on the instances' relative differences of means, with Holm's correction."""
        found = []
        for first, second in itertools.combinations(self.setups, 2):
            names = [name for name, by_setup in self.runs.items() if first in by_setup and second in by_setup]
            means = np.array([[self.cells[name, setup].mean for name in names] for setup in (first, second)])
            difference = np.round((means[0] - means[1]) / np.maximum(means.max(axis=0, initial=0), 1e-300), 12)
            wins, ties, losses = (int(np.sum(np.sign(difference) == sign)) for sign in (-1, 0, 1))
            found.append(Comparison(first, second, wins, ties, losses, _wilcoxon(difference[difference != 0])))
        adjusted = 0.0
        for place, i in enumerate(sorted(range(len(found)), key=lambda i: found[i].p_value)):
            adjusted = min(1.0, max(adjusted, (len(found) - place) * found[i].p_value))
            found[i] = found[i]._replace(p_value=adjusted)
        return found

    def profile(self) -> dict[str, np.ndarray]:
        """Per setup, sorted: by how many percent its mean exceeds the best mean, on each instance that all have run."""
        excess: dict[str, list[float]] = {setup: [] for setup in self.setups}
        for name, setup in itertools.product(self.shared_instances, self.setups):
            gap = gap_percent(self.cells[name, setup].mean, min(self.cells[name, other].mean for other in self.setups))
            excess[setup].append(np.inf if gap is None else gap)
        return {setup: np.sort(values) for setup, values in excess.items()}

    def convergence(self, setup: str) -> tuple[np.ndarray, np.ndarray]:
        """The mean gap over time, from when every run has a schedule."""
        names = [name for name in self.shared_instances if self.cells[name, setup].reference]
        outcomes = [outcome for name in names for outcome in self.runs[name][setup]]
        if not outcomes:
            return np.zeros(0), np.zeros(0)
        first = max(1e-4, *(outcome.history[0, 0] for outcome in outcomes))
        seconds = np.geomspace(first, max(first, *(outcome.row["seconds"] for outcome in outcomes)), 120).clip(first)

        def gaps(name: str) -> np.ndarray:
            histories = (outcome.history for outcome in self.runs[name][setup])
            values = [history[np.searchsorted(history[:, 0], seconds + 1e-9) - 1, 1] for history in histories]
            return np.asarray(100 * (np.mean(values, axis=0) / self.cells[name, setup].reference - 1))

        return seconds, np.mean([gaps(name) for name in names], axis=0)

    def _cell(self, name: str, setup: str) -> Cell:
        rows = [outcome.row for outcome in self.runs[name][setup]]
        values = [row["objective"] for row in rows]
        known = rows[0]["best_known"]
        reference = self._best_found[name] if known is None else known
        mean = float(np.mean(values))
        spread = float(np.std(values, ddof=1)) if len(values) > 1 else None
        gaps = gap_percent(min(values), reference), gap_percent(mean, reference)
        seconds = float(np.mean([row["seconds"] for row in rows]))
        return Cell(name, setup, len(values), min(values), mean, spread, reference, known is not None, *gaps, seconds)


def _summary(group: str, setup: str, cells: list[Cell]) -> Summary:
    """An instance whose reference is 0 has no gap, and counts for no setup."""

    def mean(values: list[float | None]) -> float | None:
        defined = [value for value in values if value is not None]
        return float(np.mean(defined)) if defined else None

    counted = [cell for cell in cells if cell.reference]
    gaps = mean([cell.best_gap for cell in counted]), mean([cell.mean_gap for cell in counted])
    spread = mean([None if cell.spread is None else 100 * cell.spread / cell.reference for cell in counted])
    seconds = float(np.mean([cell.seconds for cell in cells]))
    return Summary(group, setup, len(cells), sum(cell.runs for cell in cells), *gaps, spread, seconds)


def _wilcoxon(differences: np.ndarray) -> float:
    from scipy.stats import wilcoxon

    return float(wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0
