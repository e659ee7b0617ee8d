"""A memetic search for the job shop in a dozen lines: blend two schedules, and improve the child by local search."""

import numpy as np

import gpu_sched as gs

evaluator = gs.Evaluator(gs.load("ta21"), backend="cpu")
rng = np.random.default_rng(0)
members = evaluator.improve(evaluator.random(20), iterations=2000)
rows = members.rows
makespans = members.objectives
for generation in range(1, 15):
    times = evaluator.schedules(rows)
    middles = (times.starts + times.ends) / 2
    share = rng.uniform(0.3, 0.7, (len(rows), 1))
    keys = share * middles + (1 - share) * rng.permutation(middles)
    children = evaluator.improve(evaluator.from_keys(keys), iterations=2000, seed=generation)
    rows = np.where((children.objectives <= makespans)[:, np.newaxis], children.rows, rows)
    makespans = np.minimum(children.objectives, makespans)
print("the best makespan is", makespans.min())
