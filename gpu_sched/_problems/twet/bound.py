"""A lower bound on the cost, from lines below each job's cost."""

import math
from fractions import Fraction

import numpy as np

from gpu_sched_instances.types.twet import EarlinessTardiness

_STEPS = 60
_SLOPE_UNIT = 1024


def linear_bound(instance: EarlinessTardiness) -> int:
    """Any slope between -early_weight and late_weight gives a line below a job's cost, and Smith's rule minimizes a sum
    of lines. The slopes are sought in floating point, and the bound is then worked out exactly."""
    duration = instance.duration
    total = int(instance.duration.sum())
    alone = instance.early_weight * np.maximum(instance.earliest - total, 0) + instance.late_weight * np.maximum(
        duration - instance.due, 0
    )
    slopes = [math.trunc(slope * _SLOPE_UNIT) for slope in _good_slopes(instance).tolist()]
    jobs = zip(slopes, duration.tolist(), instance.earliest.tolist(), instance.due.tolist(), strict=True)
    end = value = 0
    for slope, time, earliest, due in sorted(jobs, key=lambda job: _smith_key(job[0], job[1])):
        end += time
        value += slope * (end - (due if slope > 0 else earliest))
    return max(int(alone.sum()), -(-value // _SLOPE_UNIT))


def _smith_key(slope: int, duration: int) -> tuple[float, Fraction]:
    """The float only speeds up the comparison."""
    if duration == 0:
        return (-math.inf if slope > 0 else math.inf), Fraction(0)
    return -slope / duration, Fraction(-slope, duration)


def _good_slopes(instance: EarlinessTardiness) -> np.ndarray:
    """Subgradient ascent."""
    duration = np.maximum(instance.duration, 1e-9)
    low = -instance.early_weight
    high = instance.late_weight
    slopes = best = np.zeros(len(duration))
    best_value = 0.0
    step = 2 * float(np.mean(np.maximum(high, -low))) * duration / duration.mean() / duration.sum()
    for number in range(_STEPS):
        order = np.argsort(-slopes / duration, kind="stable")
        end = np.empty(len(duration))
        end[order] = np.cumsum(duration[order])
        nearest = np.where(
            slopes > 0, instance.due, np.where(slopes < 0, instance.earliest, end.clip(instance.earliest, instance.due))
        )
        if (value := float(slopes @ (end - nearest))) > best_value:
            best = slopes
            best_value = value
        slopes = (slopes + step * 0.92**number * (end - nearest)).clip(low, high)
    return best
