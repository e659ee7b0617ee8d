"""A flexible shop's JSON form in a finer unit, or from an earlier origin."""

from decimal import Decimal
from typing import Any

from ..quantities import signed_quantity


def rescaled(data: dict[str, Any], factor: int, shift: Decimal) -> dict[str, Any]:
    """Of a shop with no past. A job that is released at the origin is taken to have no release, and still has none."""

    def changed(value: Any, added: Decimal | int = 0) -> Any:
        if isinstance(value, list):
            return [changed(each, added) for each in value]
        return None if value is None else signed_quantity(value, "time") * factor + added

    result = data | {key: changed(data[key]) for key in data.keys() & {"setup", "wait", "period"}}
    result |= {key: changed(data[key], shift) for key in data.keys() & {"due", "downtime"}}
    result["jobs"] = [[[[machine, changed(time)] for machine, time in own] for own in job] for job in data["jobs"]]
    if "release" in data:
        result["release"] = [time and changed(time, shift) for time in data["release"]]
    if "shifts" in data:
        result["shifts"] = [
            [[edge - begin // result["period"] * result["period"] for edge in (begin, end)] for begin, end in own]
            for own in changed(data["shifts"], shift)
        ]
    return result
