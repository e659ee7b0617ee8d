"""Checks an order against the JSON form of its instance."""

from ..._output.text import Json
from ..._search.checking import Exact, exact, permutation, plain


def check_order(data: Json, schedule: object) -> float:
    time: Exact = 0
    cost: Exact = 0
    for job in permutation(schedule, len(data["duration"])):
        time += exact(data["duration"][job])
        if time < (earliest := exact(data["earliest"][job])):
            cost += exact(data["early_weight"][job]) * (earliest - time)
        if time > (due := exact(data["due"][job])):
            cost += exact(data["late_weight"][job]) * (time - due)
    return plain(cost)
