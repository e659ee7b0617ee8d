"""Robust scheduling: among many good rows, find the one that suffers least when durations vary."""

import numpy as np

import gpu_sched as gs

shop = gs.load("la21")
evaluator = gs.Evaluator(shop, backend="cpu")
candidates = evaluator.improve(evaluator.random(200), iterations=3000)

# A scenario gives every operation a duration. Here each is the nominal one times a random factor.
nominal = np.array([duration for job in shop.to_dict()["jobs"] for _, duration in job])
scenarios = nominal * np.random.default_rng(0).lognormal(0, 0.3, (1000, len(nominal)))
makespans = evaluator.population(candidates.rows, durations=scenarios)

bad_day = np.quantile(makespans, 0.95, axis=1)
for label, row in (("shortest", candidates.objectives.argmin()), ("most robust", bad_day.argmin())):
    print(f"the {label} row takes {candidates.objectives[row]} as planned, and on a bad day {bad_day[row]:.0f}")
