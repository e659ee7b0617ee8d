"""Checks an order against the JSON form of its instance."""

from typing import Any

from .._core.checking import Exact, exact, permutation, plain


def check_order(data: dict[str, Any], schedule: Any) -> float:
    time: Exact = 0
    cost: Exact = 0
    for job in permutation(schedule, len(data["duration"])):
        time += exact(data["duration"][job])
        if time < (earliest := exact(data["earliest"][job])):
            cost += exact(data["early_weight"][job]) * (earliest - time)
        if time > (due := exact(data["due"][job])):
            cost += exact(data["late_weight"][job]) * (time - due)
    return plain(cost)
