"""The permutation flow shop, one operation at a time."""


def objective(data, order):
    free, ends = [0] * len(data["duration"][0]), []
    for job in order:
        for machine, duration in enumerate(data["duration"][job]):
            free[machine] = max(free[machine], free[machine - 1] if machine else 0) + duration
        ends.append(free[-1])
    return round(sum(ends) if data["objective"] == "flowtime" else ends[-1], 9)
