"""NSGA-II's order of points with several objectives (Deb, Pratap, Agarwal and Meyarivan 2002). It runs on the host.

A point dominates another if it is nowhere worse, and somewhere better. The first front is the points that none
dominates, the second is the first front of the rest, and so on.
"""

import numpy as np


def best_points(values: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """The best `count` rows of points × objectives, by their front and then by crowding, and the first front's size.

    Of equal points only the last counts as such. Its repeats follow all others, and after them those with an infinity.
    """
    is_finite = np.isfinite(values).all(axis=1)
    finite = np.flatnonzero(is_finite)
    distinct = finite[_last_of_equals(values[finite])]
    fronts = [distinct[front] for front in _leading_fronts(values[distinct], count)]
    ranked = [front[np.argsort(-_crowding_distances(values[front]), kind="stable")] for front in fronts]
    is_repeat = is_finite.copy()
    is_repeat[distinct] = False
    ranking = np.concatenate([*ranked, np.flatnonzero(is_repeat)[::-1], np.flatnonzero(~is_finite)])[:count]
    return ranking, min(len(fronts[0]), count) if fronts else 0


def first_front(values: np.ndarray, most: int) -> np.ndarray:
    """The finite points that none dominates, each once. Of more than `most`, the most crowded are left out."""
    import moocore

    finite = np.flatnonzero(np.isfinite(values).all(axis=1))
    front = finite[moocore.is_nondominated(values[finite])] if len(finite) else finite
    if len(front) <= most:
        return front
    return np.sort(front[np.argsort(-_crowding_distances(values[front]), kind="stable")[:most]])


def _last_of_equals(values: np.ndarray) -> np.ndarray:
    order = np.lexsort(values.T[::-1])
    is_last = np.ones(len(order), bool)
    is_last[:-1] = (values[order[:-1]] != values[order[1:]]).any(axis=1)
    return order[is_last]


def _leading_fronts(values: np.ndarray, count: int) -> list[np.ndarray]:
    """As many as it takes to have `count` points. The points are distinct."""
    import moocore

    ranks = moocore.pareto_rank(values) if len(values) else np.zeros(0, int)
    order = np.argsort(ranks, kind="stable")
    ends = np.cumsum(np.bincount(ranks - ranks.min(initial=2**31 - 1)))
    return np.split(order, ends)[: min(int(np.searchsorted(ends, count)) + 1, len(ends))]


def _crowding_distances(front: np.ndarray) -> np.ndarray:
    """For each point, the size of the box between its neighbors. It is infinite at the ends of each objective."""
    distances = np.zeros(len(front))
    for column in front.T:
        order = np.argsort(column, kind="stable")
        span = column[order[-1]] - column[order[0]]
        if span > 0:
            distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / span
            distances[order[[0, -1]]] = np.inf
    return distances
