"""Each paper's experiments: a plan, and the lines of its table. The papers' figures are credited in docs/papers.md."""

import functools
import re
from collections.abc import Callable
from statistics import fmean
from typing import Any, NamedTuple

import gpu_sched as gs
from gpu_sched._problems.flowcost.shop import papers_bound

Results = dict[str, dict[str, Any]]  # one instance's rows of results.csv, by setup
Value = Callable[[Results], float]
Figure = Callable[[list[Results]], float]


class Line(NamedTuple):
    label: str
    paper: str
    figure: Figure
    covers: Callable[[str], object] = bool  # given an instance's name


Experiments = dict[str, tuple[dict[str, Any], list[Line]]]

# Makuchowski's Tables 2 and 4: the optima of the easy instances, and the reference values of the hard ones.
_EASY = {
    "la01": 971, "la02": 937, "la03": 820, "la04": 887, "la05": 777, "la16": 1575, "la17": 1371, "la18": 1417,
    "la19": 1482, "la20": 1526, "orb01": 1615, "orb02": 1485, "orb03": 1599, "orb04": 1653, "orb05": 1365,
    "orb06": 1555, "orb07": 689, "orb08": 1319, "orb09": 1445, "orb10": 1557, "ft06": 73, "ft10": 1607,
}  # fmt: skip
_HARD = {
    "la06": 1248, "la07": 1172, "la08": 1244, "la09": 1358, "la10": 1287, "la11": 1656, "la12": 1462, "la13": 1610,
    "la14": 1659, "la15": 1713, "la21": 2048, "la22": 1918, "la23": 2075, "la24": 2044, "la25": 1946, "la26": 2627,
    "la27": 2763, "la28": 2696, "la29": 2498, "la30": 2602, "la31": 3690, "la32": 4082, "la33": 3712, "la34": 3716,
    "la35": 3797, "la36": 2796, "la37": 3025, "la38": 2612, "la39": 2760, "la40": 2728, "ft20": 1587,
}  # fmt: skip
_CONSTRUCTIONS = {
    "agre-f": "over 40",
    "agre-uw": "over 40",
    "neh-u": "about 12",
    "neh-w": "about 12",
    "neh-uw": "about 12",
}


def _named(*names: str) -> list[dict[str, Any]]:
    return [{"name": name} for name in names]


def _like(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern).match


def _mean(value: Value) -> Figure:
    return lambda instances: fmean(map(value, instances))


def _gap(setup: str) -> Figure:
    return _mean(lambda runs: runs[setup]["gap_percent"])


def _objective(*setups: str) -> Value:
    """The best of these setups'."""
    return lambda runs: min(runs[setup]["objective"] for setup in setups)


def _summed_above(value: Value, reference: Value, sign: int = 1) -> Figure:
    """A ratio of sums. A mean of ratios would be ruled by the instances whose reference is near 0."""
    return lambda instances: sign * 100 * (sum(map(value, instances)) / sum(map(reference, instances)) - 1)


def jobshop(quick: bool) -> Experiments:
    names = [f"ta{number:02}" for number in range(1, 81, 10 if quick else 1)]
    lines = [
        Line(f"PATS, ta{group}1–{group + 1}0", paper, _gap("pats"), _like(f"ta({group}[1-9]|{group + 1}0)"))
        for group, paper in enumerate(("0.39", "4.52", "8.66", "3.07", "7.38", "0.09", "0.71", "0.04"))
    ]
    lines += [Line("PATS, all", "3.11", _gap("pats")), Line("PSTS, all", "–", _gap("psts"))]
    return {"jobshop": ({"instances": names, "algorithms": _named("pats", "psts")}, lines)}


def nowait(quick: bool) -> Experiments:
    def plan(references: dict[str, int], algorithms: list[dict[str, Any]]) -> dict[str, Any]:
        chosen = dict(list(references.items())[:: 7 if quick else 1])
        return {"instances": list(chosen), "problem": "nowait", "best_known": chosen, "algorithms": algorithms}

    classes = {"name": "exhaustive", "decoder": ["super-active", "pseudo-active"]}
    easy = [
        Line("best super-active schedule", "0.32", _gap("exhaustive decoder=super-active")),
        Line("best pseudo-active schedule", "0.01", _gap("exhaustive decoder=pseudo-active")),
        Line("PGA, easy", "0.01", _gap("pga")),
    ]
    return {
        "nowait-easy": (plan(_EASY, [classes, *_named("pga")]), easy),
        "nowait-hard": (plan(_HARD, _named("sga")), [Line("SGA, hard", "1.38", _gap("sga"))]),
    }


def multimachine(quick: bool) -> Experiments:
    papers = {"rdata": "11.8", "mdata-paper": "9.4", "vdata": "7.2"}
    sets = {"generate": "multimachine", "kind": list(papers), "number": list(range(1, 41, 10 if quick else 1))}
    gain = _mean(lambda runs: 100 * (1 - runs["tmn"]["objective"] / runs["in"]["objective"]))
    lines = [Line(f"TMN's gain over IN, {kind}", paper, gain, _like(kind)) for kind, paper in papers.items()]
    return {"multimachine": ({"instances": [sets], "algorithms": _named("in", "tmn")}, lines)}


def twet(quick: bool) -> Experiments:
    factors, seeds = ([0.2, 0.6, 1], [1]) if quick else ([0.2, 0.4, 0.6, 0.8, 1], [1, 2, 3, 4, 5])
    sets = {"generate": "twet", "jobs": [40, 50, 100], "tf": factors, "rdd": factors, "seed": seeds}
    gain = _summed_above(_objective("mmts"), _objective(*_CONSTRUCTIONS), sign=-1)
    lines = [
        Line(f"MMTS's gain over the best construction, {jobs} jobs", paper, gain, _like(f"twet-{jobs}-"))
        for jobs, paper in ((40, "16.69"), (50, "16.55"), (100, "13.82"))
    ]
    lines += [
        Line(f"{name} above MMTS", paper, _summed_above(_objective(name), _objective("mmts")))
        for name, paper in _CONSTRUCTIONS.items()
    ]
    return {"twet": ({"instances": [sets], "algorithms": _named(*_CONSTRUCTIONS, "mmts")}, lines)}


@functools.cache
def _flow_shop(name: str) -> Any:
    return gs.generate("flowcost", jobs=100, seed=int(name.rpartition("-")[2]))


def _first_machine_is_busier(name: str) -> bool:
    first, second = _flow_shop(name).duration.sum(axis=0)
    return bool(first > second)


def _papers_bound(runs: Results) -> float:
    shop = _flow_shop(runs["alternating"]["instance"])
    return papers_bound(shop, shop.deadline)


def flowcost(quick: bool) -> Experiments:
    sets = {"generate": "flowcost", "jobs": 100, "seed": list(range(1, 21 if quick else 101))}
    heuristic = _objective("alternating")
    above = _summed_above(heuristic, _papers_bound)
    lines = [Line("Σa > Σb: the heuristic above the paper's bound", "9, over all", above, _first_machine_is_busier)]
    costs: dict[str, Value] = {
        "the heuristic": heuristic,
        "our bound": lambda runs: runs["alternating"]["lower_bound"],
        "the paper's bound": _papers_bound,
    }
    lines += [
        Line(
            f"the rest: mean cost of {label}, not in %",
            "–",
            _mean(cost),
            lambda name: not _first_machine_is_busier(name),
        )
        for label, cost in costs.items()
    ]
    return {"flowcost": ({"instances": [sets], "algorithms": _named("alternating")}, lines)}


EXPERIMENTS = {function.__name__: function for function in (jobshop, nowait, multimachine, twet, flowcost)}
